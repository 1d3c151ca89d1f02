package producers

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"sentistream/internal/disk"
	"sentistream/internal/retry"
	"sentistream/producers/internal/sources"
	"sentistream/schema"
)

// watchEvery is how often the folder is listed. Unlike change notices, that works on network and container mounts.
const watchEvery = 250 * time.Millisecond

// Watch replays each file that is in a folder or lands there, until ctx ends. A file is whole when it has not
// changed for the settle time and nothing has it open for writing. Each is replayed once, across restarts,
// and again only if it changes. One that cannot be read becomes a reject.
func (r *Replay) Watch(ctx context.Context, dir string, settle time.Duration, o ReadOptions) error {
	done, err := r.openLedger(ctx, dir)
	if err != nil {
		return err
	}
	defer done.file.Close()
	slog.Info("watching " + dir)
	lastProblem := ""
	firstSeen := map[string]time.Time{} // by version of a file
	for {
		paths, closed, err := sources.Walk(dir)
		problem := fmt.Sprint(closed, err)
		if problem != lastProblem && (err != nil || len(closed) > 0) {
			slog.Warn("cannot list all of the watched folder", "folders", closed, "error", err)
		}
		lastProblem = problem
		seen := map[string]time.Time{}
		for _, path := range paths {
			version := versionOf(dir, path)
			if version == "" || done.has[version] {
				continue
			}
			seen[version] = cmp.Or(firstSeen[version], time.Now())
			if time.Since(seen[version]) < settle || isBeingWritten(path) {
				continue
			}
			if err := r.replayLanded(ctx, path, o, func() { done.add(version) }); err != nil {
				return err
			}
			done.has[version] = true
		}
		firstSeen = seen
		if err := retry.Sleep(ctx, watchEvery); err != nil {
			return err
		}
	}
}

// versionOf names a file as it is now, or returns "" if it is gone or still empty.
func versionOf(dir, path string) string {
	info, err := os.Stat(path)
	if err != nil || info.Size() == 0 {
		return ""
	}
	name, _ := filepath.Rel(dir, path)
	return schema.DeriveID(name, fmt.Sprint(info.Size(), info.ModTime().UnixNano()))
}

// replayLanded calls sent once Kafka has the whole file. One that cannot be read is not recorded,
// so that a restart with another flag tries it again.
func (r *Replay) replayLanded(ctx context.Context, path string, o ReadOptions, sent func()) error {
	in, err := Open(ctx, []string{path}, o)
	if err == nil {
		err = r.Run(ctx, in)
	}
	if err == nil {
		sent()
		return nil
	}
	if ctx.Err() != nil || retry.IsPermanent(err) || errors.Is(err, errTopicDeleted) {
		return err
	}
	publisher := r.Cluster.NewPublisher()
	defer publisher.Close()
	r.count(func(c *Counts) { c.Read++ })
	slog.Warn("cannot read a file; it is tried again when it changes, or after a restart", "error", err)
	return r.publish(ctx, publisher, []schema.Event{&schema.Reject{
		ID:         schema.DeriveID(schema.StageReplay, path, err.Error()),
		Stage:      schema.StageReplay,
		Reason:     err.Error(),
		Source:     path,
		RejectedAt: time.Now(),
	}})
}

// A ledger lists the versions of files that Kafka has whole, one a line.
type ledger struct {
	file *os.File
	has  map[string]bool
}

func (r *Replay) openLedger(ctx context.Context, dir string) (*ledger, error) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("--watch %s is not a folder; create it first", dir)
	}
	topic, err := r.topicID(ctx)
	if err != nil {
		return nil, err
	}
	dir, _ = filepath.Abs(dir)
	state, _ := filepath.Abs(r.StateDir)
	if strings.HasPrefix(state, strings.TrimSuffix(dir, "/")+"/") {
		return nil, errors.New("the data directory is inside the watched folder; name another with --data-dir")
	}
	if err := disk.MkdirAll(state, 0o700); err != nil {
		return nil, fmt.Errorf("create the folder for the list of sent files: %w", err)
	}
	file, err := os.OpenFile(filepath.Join(state, schema.DeriveID(dir, string(topic[:]))+".v1.watched"),
		os.O_CREATE|os.O_APPEND|os.O_RDWR, 0o600)
	if err != nil {
		return nil, fmt.Errorf("open the list of sent files: %w", err)
	}
	l := &ledger{file: file, has: map[string]bool{}}
	for lines := bufio.NewScanner(file); lines.Scan() && !r.FromStart; {
		l.has[lines.Text()] = true
	}
	return l, nil
}

// add only saves work, so a full disk does not stop the watch.
func (l *ledger) add(version string) {
	// The line break comes first, so that a line that a crash cut short does not run into this one.
	_, err := l.file.WriteString("\n" + version)
	if err = cmp.Or(err, l.file.Sync(), disk.SyncFolders(filepath.Dir(l.file.Name()))); err != nil {
		slog.Warn("cannot note that a file has been sent; after a restart it will be sent again", "error", err)
	}
}
