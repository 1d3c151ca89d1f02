package producers

import (
	"bufio"
	"cmp"
	"container/heap"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"time"

	"sentistream/schema"
)

// runBytes is how much is sorted in memory at a time. It is a variable for the tests.
var runBytes = 32 << 20

// readByTime is Read in order of review time, by a merge sort through a temporary file.
// Rejects and reviews without a time come first; ties keep the input's order.
func (in *Input) readByTime(ctx context.Context, size int, speed float64, use func([]schema.Event) error) error {
	file, err := os.CreateTemp("", "sentistream-sort-")
	if err != nil {
		return fmt.Errorf("sorting by time: %w; name a writable folder with TMPDIR", err)
	}
	defer file.Close()
	_ = os.Remove(file.Name()) // the open file stays usable, and nothing is left behind after a crash
	s := &sorter{file: file}
	undated := 0
	var first, last time.Time
	err = in.Read(ctx, replayBatch, func(batch []schema.Event) error {
		var unsorted []schema.Event
		for _, e := range batch {
			r, isReview := e.(*schema.Review)
			if isReview && !r.Time.IsZero() {
				if first.IsZero() || r.Time.Before(first) {
					first = r.Time
				}
				if r.Time.After(last) {
					last = r.Time
				}
				s.pending = append(s.pending, r)
				s.bytes += len(r.Title) + len(r.Text) + 512
				continue
			}
			unsorted = append(unsorted, e)
			if isReview {
				undated++
			}
		}
		if s.bytes >= runBytes {
			if err := s.spill(); err != nil {
				return err
			}
		}
		return use(unsorted)
	})
	if undated > 0 {
		slog.Warn("reviews without a time were sent first, unpaced", "count", undated)
	}
	if err := cmp.Or(err, s.spill()); err != nil {
		return err
	}
	lasts := time.Duration(min(last.Sub(first).Seconds()/speed, 1e9)) * time.Second
	slog.Info("replaying by review time", "from", first.Format(time.DateOnly), "to", last.Format(time.DateOnly), "lasts",
		lasts)
	return s.merge(ctx, size, use)
}

// A sorter writes sorted runs of reviews to a temporary file, and then merges the runs.
type sorter struct {
	file    *os.File
	end     int64
	pending []*schema.Review
	bytes   int
	runs    runs
}

// spill sorts the pending reviews, and writes them as one run. Each review is preceded by its length.
func (s *sorter) spill() error {
	slices.SortStableFunc(s.pending, func(a, b *schema.Review) int { return a.Time.Compare(b.Time) })
	w := bufio.NewWriterSize(s.file, 256<<10)
	start := s.end
	var buf []byte
	for _, r := range s.pending {
		buf = schema.Append(append(buf[:0], 0, 0, 0, 0), r)
		binary.BigEndian.PutUint32(buf, uint32(len(buf)-4))
		_, _ = w.Write(buf) // Flush reports a failure
		s.end += int64(len(buf))
	}
	if err := w.Flush(); err != nil {
		return fmt.Errorf("sorting by time: %w; name a folder with room for the reviews with TMPDIR", err)
	}
	if len(s.pending) > 0 {
		s.runs = append(s.runs,
			&run{order: len(s.runs), in: bufio.NewReaderSize(io.NewSectionReader(s.file, start, s.end-start), 32<<10)})
	}
	s.pending = nil
	s.bytes = 0
	return nil
}

func (s *sorter) merge(ctx context.Context, size int, use func([]schema.Event) error) error {
	for _, r := range s.runs {
		if err := r.next(ctx); err != nil {
			return err
		}
	}
	var batch []schema.Event
	heap.Init(&s.runs)
	for len(s.runs) > 0 {
		batch = append(batch, s.runs[0].current)
		if err := s.runs[0].next(ctx); errors.Is(err, io.EOF) {
			heap.Pop(&s.runs)
		} else if err != nil {
			return fmt.Errorf("read the sorted reviews back: %w", err)
		} else {
			heap.Fix(&s.runs, 0)
		}
		if len(batch) == size || len(s.runs) == 0 {
			if err := use(batch); err != nil {
				return err
			}
			batch = nil
		}
	}
	return nil
}

// A run is a sorted stretch of the temporary file.
type run struct {
	order   int
	in      *bufio.Reader
	current *schema.Review
}

func (r *run) next(ctx context.Context) error {
	var length uint32
	if err := binary.Read(r.in, binary.BigEndian, &length); err != nil {
		return fmt.Errorf("read the file of sorted reviews: %w", err)
	}
	data := make([]byte, length)
	if _, err := io.ReadFull(r.in, data); err != nil {
		return fmt.Errorf("read the file of sorted reviews: %w", err)
	}
	r.current = new(schema.Review)
	return new(schema.Decoder).Decode(ctx, data, r.current)
}

// runs is a heap, with the earliest review on top.
type runs []*run

func (h runs) Len() int      { return len(h) }
func (h runs) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h runs) Less(i, j int) bool {
	return cmp.Or(h[i].current.Time.Compare(h[j].current.Time), h[i].order-h[j].order) < 0
}
func (h *runs) Push(x any) { *h = append(*h, x.(*run)) }
func (h *runs) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
