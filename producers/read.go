package producers

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"log/slog"

	"sentistream/producers/internal/formats"
	"sentistream/producers/internal/sources"
	"sentistream/schema"
)

// Reading is a chain of iterators. From the bottom of this file to the top:
//
//	files -> tables (a file, an archive's member or a sheet) -> rows -> batches -> Read's caller
//
// An error is the last thing that an iterator yields, and it comes after all the rows that could be read.

const (
	maxBatchBytes = 4 << 20
	// Batches start at so many rows and double, so that the next stage need not wait for a full one to begin.
	firstBatch = 512
)

// Read hands over a *schema.Review, a *schema.Product or a *schema.Reject for every row, in order, in batches of up
// to size. It reads one batch ahead, so memory does not depend on the input's length. If a file turns out to be
// damaged, the rows before the damage are handed over before Read fails.
func (in *Input) Read(ctx context.Context, size int, use func([]schema.Event) error) error {
	if err := in.options.Validate(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ahead := make(chan []schema.Event, 1)
	var readErr error
	go func() {
		defer close(ahead)
		readErr = sendAll(ctx, batches(in.allRows(ctx), size), ahead)
	}()
	for batch := range ahead {
		if err := use(batch); err != nil {
			cancel()
			for range ahead { // waits for the goroutine to stop
			}
			return err
		}
	}
	return readErr
}

func sendAll(ctx context.Context, batches iter.Seq2[[]schema.Event, error], to chan<- []schema.Event) error {
	for batch, err := range batches {
		if err != nil {
			return err
		}
		select {
		case to <- batch:
		case <-ctx.Done():
		}
		if err := context.Cause(ctx); err != nil {
			return err
		}
	}
	return nil
}

// batches groups rows. A batch ends when it is full, or when a pipe has no further row ready.
func batches(rows iter.Seq2[row, error], size int) iter.Seq2[[]schema.Event, error] {
	return func(yield func([]schema.Event, error) bool) {
		var batch []schema.Event
		var failure error
		bytes, room := 0, min(size, firstBatch)
		for row, err := range rows {
			if err != nil {
				failure = err
				break
			}
			batch = append(batch, row.event)
			bytes += row.bytes
			if len(batch) < room && bytes < maxBatchBytes && !row.pauseFollows {
				continue
			}
			if !yield(batch, nil) {
				return
			}
			batch = make([]schema.Event, 0, len(batch))
			bytes, room = 0, min(size, 2*room)
		}
		if len(batch) > 0 && !yield(batch, nil) {
			return
		}
		if failure != nil {
			yield(nil, failure)
		}
	}
}

// allRows applies Limit and Total. It makes one round over the files, or as many rounds as Total needs.
func (in *Input) allRows(ctx context.Context) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		in.resetCounts()
		var reviews int64
		for round := 0; round == 0 || reviews < in.options.Total; round++ {
			var rows int64
			for row, err := range in.roundRows(ctx, round) {
				if err != nil {
					yield(row, err)
					return
				}
				rows++
				_, isReview := row.event.(*schema.Review)
				if isReview {
					reviews++
				}
				if isReview || round == 0 { // a reject is reported once
					in.rows.Add(1)
					if !yield(row, nil) {
						return
					}
				}
				if rows == in.options.Limit || isReview && reviews == in.options.Total {
					break
				}
			}
			if reviews == 0 && in.options.Total > 0 {
				yield(row{}, errors.New("--total needs at least one review to loop over, and the input has none"))
				return
			}
		}
		in.finished.Store(true)
	}
}

// roundRows yields the rows of every file once. Only the first round, number 0, logs what it finds.
func (in *Input) roundRows(ctx context.Context, round int) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		seen := new(seenRows)
		for _, files := range in.arguments {
			for t, err := range in.skipOtherContent(in.tables(ctx, files, &in.meter)) {
				if err != nil {
					yield(row{}, err)
					return
				}
				t.seen = seen
				if !in.yieldTable(t, round, yield) {
					return
				}
			}
		}
	}
}

// yieldTable reports whether reading should go on to the next table.
func (in *Input) yieldTable(t *table, round int, yield func(row, error) bool) bool {
	if round == 0 {
		t.logColumns()
		defer func() { in.warnings.Add(t.logWarnings()) }()
	}
	for row, err := range t.rows() {
		if review, ok := row.event.(*schema.Review); ok && round > 0 {
			review.ID, review.SourceKey = roundID(review.ID, round), ""
		}
		if !yield(row, err) || err != nil {
			return false
		}
	}
	return true
}

// skipOtherContent passes over the files, members and sheets that hold something other than reviews, with a
// warning for each. If all of them do, it yields the error of the first.
func (in *Input) skipOtherContent(tables iter.Seq2[*table, error]) iter.Seq2[*table, error] {
	return func(yield func(*table, error) bool) {
		var first error
		seen := 0
		found := false
		for t, err := range tables {
			seen++
			if seen == 2 && first != nil { // only now is it known that the first was one of several
				slog.Warn("passing over " + first.Error())
			}
			if !errors.Is(err, formats.ErrNotReviews) {
				found = true
				if !yield(t, err) {
					return
				}
				continue
			}
			first = cmp.Or(first, err)
			in.passedOver.Store(true)
			if seen > 1 {
				slog.Warn("passing over " + err.Error())
			}
		}
		if !found {
			yield(nil, first)
		}
	}
}

// tables yields each table of the files, with its columns found. It goes on after a formats.ErrNotReviews.
func (in *Input) tables(ctx context.Context, files []sources.File, meter *sources.Meter) iter.Seq2[*table, error] {
	return func(yield func(*table, error) bool) {
		for _, f := range files {
			if !in.yieldFile(ctx, f, meter, yield) {
				return
			}
		}
	}
}

// yieldFile reports whether reading should go on to the next file.
func (in *Input) yieldFile(ctx context.Context, f sources.File, m *sources.Meter, yield func(*table, error) bool) bool {
	content, err := f.Open(ctx, m)
	if err != nil {
		yield(nil, err)
		return false
	}
	defer content.Close()
	for records, err := range formats.Tables(ctx, f.Name, content, in.options.forFormats()) {
		var t *table
		if err == nil {
			t, err = newTable(records, in.timeOf(f), in.options)
		}
		if !yield(t, err) {
			return false
		}
	}
	return true
}
