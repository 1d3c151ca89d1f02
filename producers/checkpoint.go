package producers

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/gofrs/flock"

	"sentistream/internal/atomicfile"
	"sentistream/internal/disk"
	"sentistream/schema"
)

const (
	checkpointVersion = 1
	checkpointEvery   = 500 * time.Millisecond
)

var errInputChanged = errors.New("the input has changed")

// A checkpoint remembers how many rows Kafka has acknowledged. It only saves work: without it rows are
// sent again, and the sink drops them. So it is trusted only if the rows that it skips have the same
// ids as before, and failing to write it is no error.
type checkpoint struct {
	path     string // "" if nothing is kept
	lock     *flock.Flock
	at       position // how far this replay has come
	resumeAt position // how far the interrupted replay came
	saved    time.Time
}

// A position is a number of rows from the start of the input.
type position struct {
	Version int    `json:"version"`
	Rows    int64  `json:"rows"`
	Hash    uint64 `json:"hash"` // of the ids of those rows, in order
}

// loadPosition returns the start of the input if the file is missing, damaged or of another version.
func loadPosition(path string) position {
	var p position
	text, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(text, &p) != nil || p.Version != checkpointVersion {
		return position{}
	}
	return p
}

func openCheckpoint(dir string, in *Input, topic [16]byte, byTime bool) *checkpoint {
	c := &checkpoint{saved: time.Now()}
	key := []string{fmt.Sprint(topic, byTime, in.options)}
	for _, f := range slices.Concat(in.arguments...) {
		if f.Once {
			return c
		}
		key = append(key, f.Name)
	}
	if dir == "" || disk.MkdirAll(dir, 0o700) != nil {
		return c
	}
	path := filepath.Join(dir, schema.DeriveID(key...)+".json")
	c.lock = flock.New(path + ".lock")
	if locked, _ := c.lock.TryLock(); !locked {
		return c // another process is running the same replay, and owns the checkpoint
	}
	c.path = path
	c.resumeAt = loadPosition(path)
	if c.resumeAt.Rows > 0 {
		slog.Info("resuming an interrupted replay; --from-start sends every row", "after_row", c.resumeAt.Rows)
	}
	return c
}

func (c *checkpoint) isBehind() bool { return c.at.Rows < c.resumeAt.Rows }

// skip returns the events that the interrupted replay did not get to.
func (c *checkpoint) skip(batch []schema.Event) ([]schema.Event, error) {
	if !c.isBehind() {
		return batch, nil
	}
	n := min(c.resumeAt.Rows-c.at.Rows, int64(len(batch)))
	c.movePast(batch[:n])
	if !c.isBehind() && c.at.Hash != c.resumeAt.Hash {
		return nil, errInputChanged
	}
	return batch[n:], nil
}

func (c *checkpoint) movePast(events []schema.Event) {
	const prime = 1099511628211
	for _, e := range events {
		c.at.Rows++
		c.at.Hash = c.at.Hash*prime + 1
		if r, ok := e.(*schema.Review); ok {
			c.at.Hash += xxhash.Sum64String(r.ID)
		}
	}
}

// advance records events as acknowledged.
func (c *checkpoint) advance(events []schema.Event) {
	c.movePast(events)
	if time.Since(c.saved) >= checkpointEvery {
		c.save()
	}
}

func (c *checkpoint) save() {
	c.saved = time.Now()
	if c.path == "" || c.at.Rows <= c.resumeAt.Rows {
		return
	}
	c.at.Version = checkpointVersion
	text, _ := json.Marshal(c.at)
	if err := atomicfile.WriteBytes(c.path, 0o600, text); err != nil {
		slog.Warn("cannot save the replay's checkpoint; after an interruption it will repeat more rows", "error", err)
	}
}

func (c *checkpoint) forget() {
	c.at = position{}
	c.resumeAt = position{}
	if c.path != "" {
		_ = os.Remove(c.path)
	}
}

func (c *checkpoint) close() {
	if c.path != "" {
		// Without the lock file, two replays may come to share a checkpoint. That does no harm, as Kafka has
		// acknowledged every row that either of them records.
		_ = os.Remove(c.lock.Path())
		_ = c.lock.Close()
	}
}
