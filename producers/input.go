// Package producers turns review files into events, and publishes them.
package producers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"sentistream/producers/internal/columns"
	"sentistream/producers/internal/formats"
	"sentistream/producers/internal/places"
	"sentistream/schema"
)

const maxBatchBytes = 4 << 20

// ReadOptions say how files are read. The zero value reads all of each, by its content.
type ReadOptions struct {
	// Products reads the files as a catalogue, and not as reviews.
	Products bool
	// Columns names a column for a role, such as "text". An empty name leaves the role out.
	Columns map[string]string
	// DateOrder is "dmy" or "mdy", for files whose dates could be either.
	DateOrder string
	// Encoding names the character set of text without a byte-order mark.
	Encoding string
	// Limit stops after this many rows, readable or not.
	Limit int64
	// Total loops over the input, with fresh ids after the first time, until this many reviews are read.
	Total int64
}

// Validate says what is wrong with the options, in terms of their flags.
func (o ReadOptions) Validate() error {
	flag, roles := "--column", columns.Roles
	if o.Products {
		flag, roles = "--product-column", columns.ProductRoles
	}
	for _, role := range slices.Sorted(maps.Keys(o.Columns)) {
		if !slices.Contains(roles, role) {
			return fmt.Errorf("%s %s=...: the roles are %s", flag, role, strings.Join(roles, ", "))
		}
	}
	switch {
	case o.DateOrder != "" && o.DateOrder != columns.DayFirst && o.DateOrder != columns.MonthFirst:
		return errors.New("--date-order takes dmy or mdy")
	case o.Limit < 0 || o.Total < 0:
		return errors.New("--limit and --total cannot be negative")
	}
	return formats.CheckEncoding(o.Encoding)
}

// An Input is the files of one command.
type Input struct {
	options ReadOptions
	groups  [][]places.File // by argument

	meter          places.Meter
	rows, warnings atomic.Int64
	exact          atomic.Bool // rows is all there are
}

// Open finds the files that the names stand for: paths, folders, globs, - for standard input, and
// https://, hf:// and s3:// addresses. It looks into each local file named, so that one that is not
// reviews fails before any work is done.
func Open(ctx context.Context, names []string, o ReadOptions) (*Input, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	in := &Input{options: o}
	for _, name := range names {
		files, err := places.List(ctx, name)
		if err != nil {
			return nil, err
		}
		if files[0].Once && o.Total > 0 {
			return nil, fmt.Errorf("--total reads its input again and again, which %s does not allow; save it to a file", files[0].Name)
		}
		if len(files) == 1 && files[0].Local {
			err := in.tables(ctx, files[0], new(places.Meter), func(*tableReader) error { return errEnough })
			if !errors.Is(err, errEnough) {
				return nil, err
			}
		}
		in.add(files)
	}
	return in, nil
}

// OpenBytes is Open for a file that is in memory. Read says what is wrong with it, or with the options.
func OpenBytes(name string, data []byte, o ReadOptions) *Input {
	in := &Input{options: o}
	in.add([]places.File{places.Bytes(name, data)})
	return in
}

func (in *Input) add(files []places.File) {
	in.groups = append(in.groups, files)
	for _, f := range files {
		in.meter.Size.Add(f.Size)
	}
}

// Expected estimates how many rows there are in all, from the bytes read so far. It is 0 when unknown.
func (in *Input) Expected() int64 {
	rows := in.rows.Load()
	read := in.meter.Read.Load()
	size := in.meter.Size.Load()
	switch o := in.options; {
	case in.exact.Load():
		return rows
	case o.Total > 0:
		return o.Total
	case read == 0 || size == 0:
		return o.Limit
	case o.Limit > 0:
		return min(o.Limit, int64(float64(rows)*float64(max(size, read))/float64(read)))
	}
	return int64(float64(rows) * float64(max(size, read)) / float64(read))
}

// Warnings counts the values that became unknown or were read in another character set.
func (in *Input) Warnings() int64 { return in.warnings.Load() }

var errEnough = errors.New("enough has been read")

// Read hands over a *schema.Review, a *schema.Product or a *schema.Reject for every row, in order, in batches of up to size.
// It reads one batch ahead, so memory does not depend on the input's length. If a file turns out to be
// damaged, the rows before the damage are handed over before Read fails.
func (in *Input) Read(ctx context.Context, size int, use func([]schema.Event) error) error {
	if err := in.options.Validate(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b := &batcher{ctx: ctx, size: size, out: make(chan []schema.Event, 1)}
	var readErr error
	go func() {
		defer close(b.out)
		readErr = in.readRounds(ctx, b)
		readErr = cmp.Or(readErr, b.flush())
	}()
	for batch := range b.out {
		if err := use(batch); err != nil {
			cancel()
			for range b.out { // waits for the reader to stop
			}
			return err
		}
	}
	return readErr
}

// A round is one pass over the files.
type round struct {
	number        int
	rows, reviews int64 // rows in this round; reviews in all so far
}

func (in *Input) readRounds(ctx context.Context, b *batcher) error {
	in.rows.Store(0)
	in.meter.Read.Store(0)
	in.warnings.Store(0)
	for r := (round{}); ; r.number, r.rows = r.number+1, 0 {
		before := r.reviews
		if err := in.readRound(ctx, &r, b); err != nil && !errors.Is(err, errEnough) {
			return err
		}
		if r.reviews >= in.options.Total {
			in.exact.Store(true)
			return nil
		}
		if r.reviews == before {
			return errors.New("--total needs at least one review to loop over, and the input has none")
		}
	}
}

func (in *Input) readRound(ctx context.Context, r *round, b *batcher) error {
	for _, files := range in.groups {
		if err := formats.Each(files, func(f places.File) error {
			return in.tables(ctx, f, &in.meter, func(t *tableReader) error { return in.readTable(t, r, b) })
		}); err != nil {
			return err
		}
	}
	return nil
}

func (in *Input) tables(ctx context.Context, f places.File, meter *places.Meter, visit func(*tableReader) error) error {
	source, err := f.Open(ctx, meter)
	if err != nil {
		return err
	}
	defer source.Close()
	o := columns.Options{Columns: in.options.Columns, DateOrder: in.options.DateOrder}
	hints := formats.Options{Knows: o.Knows, TextGiven: o.Columns["text"] != "", Encoding: in.options.Encoding}
	if in.options.Products {
		hints.Products, hints.Knows = true, columns.ProductOptions(o.Columns).Knows
	}
	return formats.Read(f.Name, source, hints, func(table formats.Table) error {
		t := &tableReader{Table: table, options: o, products: in.options.Products}
		if err := t.detect(); err != nil {
			return err
		}
		return visit(t)
	})
}

func (in *Input) readTable(t *tableReader, r *round, b *batcher) error {
	if r.number == 0 {
		t.logColumns()
		defer func() { in.warnings.Add(t.logWarnings()) }()
	}
	return t.read(func(e schema.Event, more bool) error {
		r.rows++
		review, isReview := e.(*schema.Review)
		if isReview {
			r.reviews++
			if r.number > 0 {
				review.ID = schema.DeriveID(review.ID, strconv.Itoa(r.number))
			}
		}
		if isReview || r.number == 0 {
			in.rows.Add(1)
			if err := b.add(e, more); err != nil {
				return err
			}
		}
		if r.rows == in.options.Limit || isReview && r.reviews == in.options.Total {
			return errEnough
		}
		return nil
	})
}

// A batcher gathers events for another goroutine.
type batcher struct {
	ctx         context.Context
	size, bytes int
	batch       []schema.Event
	out         chan []schema.Event
}

// add sends the batch on when it is full, or when nothing more is ready to join it.
func (b *batcher) add(e schema.Event, more bool) error {
	b.batch, b.bytes = append(b.batch, e), b.bytes+weight(e)
	if len(b.batch) >= b.size || b.bytes >= maxBatchBytes || !more {
		return b.flush()
	}
	return nil
}

func (b *batcher) flush() error {
	if len(b.batch) == 0 {
		return nil
	}
	select {
	case b.out <- b.batch:
		b.batch, b.bytes = make([]schema.Event, 0, len(b.batch)), 0
		return context.Cause(b.ctx)
	case <-b.ctx.Done():
		return context.Cause(b.ctx)
	}
}

func weight(e schema.Event) int {
	switch e := e.(type) {
	case *schema.Review:
		return len(e.Title) + len(e.Text)
	case *schema.Product:
		return len(e.Title)
	default:
		return len(e.(*schema.Reject).Payload)
	}
}
