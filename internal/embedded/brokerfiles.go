package embedded

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"sentistream/internal/disk"
)

// brokerFiles syncs the files that kfake writes:
//
//	topics.json and other JSON       each replaced whole
//	groups.log                       commits, appended
//	partitions/TOPIC-N/OFFSET.dat    a segment of events from that offset, appended
//	partitions/TOPIC-N/OFFSET.idx    matters only to transactions, whose end syncs it
type brokerFiles struct {
	dir     string
	cluster *kfake.Cluster

	mu sync.Mutex
	// linked has, for each folder, the appended file whose name was last synced.
	linked map[string]fs.FileInfo
	// failure is for good. After a failed sync the system may drop the data, and report success the next time.
	failure error
}

// An appended is a file that has grown.
type appended struct {
	dir  string
	info fs.FileInfo
}

func (b *brokerFiles) groupsLog() string { return filepath.Join(b.dir, "groups.log") }

func (b *brokerFiles) syncProduced(reply *kmsg.ProduceResponse) error {
	var segments []appended
	for _, t := range reply.Topics {
		if t.Topic == "" { // newer versions of the reply have only the id
			topic := b.cluster.TopicIDInfo(t.TopicID)
			if topic == nil {
				continue
			}
			t.Topic = topic.Topic
		}
		for _, p := range t.Partitions {
			if p.ErrorCode != 0 {
				continue
			}
			dir := filepath.Join(b.dir, "partitions", fmt.Sprint(url.PathEscape(t.Topic), "-", p.Partition))
			segment, err := segmentOf(dir, p.BaseOffset)
			if err != nil {
				return err
			}
			if segment != nil {
				segments = append(segments, appended{dir, segment})
			}
		}
	}
	return b.syncAppended(segments...)
}

// segmentOf returns the segment that holds an offset, or nil if that has been deleted.
func segmentOf(dir string, offset int64) (fs.FileInfo, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	base := func(entry fs.DirEntry) int64 {
		base, err := strconv.ParseInt(strings.TrimSuffix(entry.Name(), ".dat"), 10, 64)
		if err != nil {
			return -1
		}
		return base
	}
	entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		return !strings.HasSuffix(entry.Name(), ".dat") || base(entry) > offset
	})
	for len(entries) > 0 {
		latest := slices.MaxFunc(entries, func(a, b fs.DirEntry) int { return cmp.Compare(base(a), base(b)) })
		// A crash can leave an empty segment. kfake passes over it, and appends to the one before.
		if info, err := latest.Info(); err == nil && info.Size() > 0 {
			return info, nil
		}
		entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == latest.Name() })
	}
	return nil, nil
}

func (b *brokerFiles) syncCommits() error {
	info, err := os.Stat(b.groupsLog())
	if err != nil {
		return err
	}
	return b.syncAppended(appended{b.dir, info})
}

// syncAppended syncs the files, and the folders of those that are new.
func (b *brokerFiles) syncAppended(files ...appended) error {
	var paths []string
	b.mu.Lock()
	for _, f := range files {
		paths = append(paths, filepath.Join(f.dir, f.info.Name()))
		last := b.linked[f.dir]
		if last == nil || last.Name() != f.info.Name() || !os.SameFile(last, f.info) {
			paths = append(paths, f.dir)
		}
		if last == nil { // the folder may be new too
			paths = append(paths, filepath.Join(b.dir, "partitions"), b.dir)
		}
	}
	b.mu.Unlock()
	slices.Sort(paths)
	err := disk.Sync(slices.Compact(paths)...)

	b.mu.Lock()
	defer b.mu.Unlock()
	for _, f := range files {
		b.linked[f.dir] = f.info
	}
	return b.note(err)
}

// syncChanged is for the rare requests, which may change any file.
func (b *brokerFiles) syncChanged(since time.Time) error {
	err := disk.SyncTree(b.dir, since)
	b.mu.Lock()
	defer b.mu.Unlock()
	clear(b.linked) // a deleted topic's names and inodes can come again
	return b.note(err)
}

// note returns the first sync that failed, if any has.
func (b *brokerFiles) note(err error) error {
	failure, ok := errors.AsType[*fs.PathError](err)
	if ok && failure.Op == "sync" && b.failure == nil {
		b.failure = err
		slog.Error("the embedded Kafka cannot sync its files, and acknowledges nothing more; "+
			"check the disk, and start this command again", "error", err)
	}
	return cmp.Or(b.failure, err)
}

// trimTornCommit cuts off an entry of groups.log that a crash or a full disk left unfinished. kfake would append
// after it, and at its next start read nothing past it.
func (b *brokerFiles) trimTornCommit() error {
	log, err := os.ReadFile(b.groupsLog())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	const headerBytes = 8 // the entry's length and its checksum
	castagnoli := crc32.MakeTable(crc32.Castagnoli)
	rest := log
	for len(rest) >= headerBytes {
		end := headerBytes + int(binary.LittleEndian.Uint32(rest))
		if end == headerBytes || end > len(rest) ||
			crc32.Checksum(rest[headerBytes:end], castagnoli) != binary.LittleEndian.Uint32(rest[4:]) {
			break
		}
		rest = rest[end:]
	}
	if len(rest) == 0 {
		return nil
	}
	return os.Truncate(b.groupsLog(), int64(len(log)-len(rest)))
}
