package chdb

import (
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/disk"
)

// reserve is less than the broker's, so that the sink can still drain the broker of a disk that is filling up.
const reserve = disk.Reserve / 2

// tableSettings are the defaults of every table. They also hold before the migration that gives our tables their own.
var tableSettings = []string{
	"--merge_tree.fsync_after_insert=1",
	"--merge_tree.fsync_part_directory=1",
	"--merge_tree.min_rows_to_fsync_after_merge=1",
	// With more than 100 broken parts, or 1 GB of them, the engine would not start, and so `repair` could not run.
	"--merge_tree.max_suspicious_broken_parts=1000000",
	"--merge_tree.max_suspicious_broken_parts_bytes=1000000000000000",
}

var describes = regexp.MustCompile(`(?i)^\s*(?:DESC|DESCRIBE|EXISTS|EXPLAIN|SHOW)\b`)

// open is the Server that last opened the engine. A process has one engine.
var open atomic.Pointer[Server]

// serverOf returns the Server whose folder holds the path, or nil.
func serverOf(path string) *Server {
	if s := open.Load(); s != nil && strings.HasPrefix(path, s.path+"/") {
		return s
	}
	return nil
}

// waitsForDisk reports whether a write of the engine is being retried. The engine cannot stop until that has succeeded.
func (s *Server) waitsForDisk() bool {
	return time.Since(time.Unix(0, s.writeFailed.Load())) < time.Second
}

// runDurably refuses an insert while the disk is nearly full. Other statements may run, as they can free room.
// It returns once what the statement changed is on disk.
func (s *Server) runDurably(st statement, out *reply) error {
	switch {
	case !st.isInsert && (database.IsSelect(st.sql) || describes.MatchString(st.sql)):
		return s.run(st, out)
	case st.isInsert || isInsert.MatchString(st.sql):
		full := disk.CheckRoom(s.path, reserve)
		s.pause.Note(full)
		if full != nil {
			return fmt.Errorf("Code: 243. DB::Exception: %w. (NOT_ENOUGH_SPACE)", full) //nolint:staticcheck // as the engine's
		}
		return s.run(st, out) // a part is synced as it goes live
	}
	began := time.Now()
	if err := s.run(st, out); err != nil {
		return err
	}
	// The engine syncs a table's definition, but not the folder that names it, nor the removal of a file.
	if err := disk.SyncTree(s.path, began); err != nil {
		return fmt.Errorf("sync the changed files: %w", err)
	}
	return nil
}
