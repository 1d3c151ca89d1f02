package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"sentistream/internal/memory"
)

// The limits on one record. Real reviews are far below them.
const (
	// maxRecordBytes holds the largest review even with every character escaped. A longer record is rejected.
	maxRecordBytes = 2 << 20
	// maxSkipBytes is how far the end of such a record is looked for before the file is refused.
	maxSkipBytes = 256 << 20
	// maxValueBytes bounds what a library builds in one call: a row of Avro, Arrow or xlsx, or a token of XML.
	maxValueBytes = 16 << 20
	maxJSONDepth  = 64
	maxFields     = 2048
)

// The limits on a file are in proportion to its size as stored, so that a small file is little work in any format.
// Reviews compress 3 to 10 times, and each takes several bytes. Up to the free amounts, any proportion is allowed.
const (
	maxExpansion = 500
	freeBytes    = 16 << 20
	freeRows     = 50_000
	// fieldBytes is what a field counts for beside its text, so that empty ones are not free.
	fieldBytes = 4

	maxHeldBytes      = 256 << 20
	heldPerStoredByte = 20
)

// hugeCount stands for any count that is far over every limit, and keeps sums from overflowing.
const hugeCount = 1 << 48

var (
	errTooLong       = fmt.Errorf("the record is over the limit of %d MiB", maxRecordBytes>>20)
	errTooManyFields = fmt.Errorf("it has over %d fields", maxFields)
	errEndless       = fmt.Errorf("a record runs on for over %d MiB, so this is not a file of reviews", maxSkipBytes>>20)
	errLargeRow      = fmt.Errorf("a row expands over the limit of %d MiB; save the reviews without their large columns",
		maxValueBytes>>20)
	errExpands = fmt.Errorf("it expands over the limit of %d times; if it is genuine, unpack it, or save it as CSV",
		maxExpansion)
	errTooManyRows = fmt.Errorf("it has more rows than bytes, and over the limit of %d such rows; "+
		"if it is genuine, unpack it, or save it as CSV", freeRows)
)

// A heldLimit bounds a part of a file that must be in memory whole, such as an Arrow batch.
type heldLimit int64

// heldLimitOf returns the limit, unless --memory-limit allows less.
func heldLimitOf(bytes int64) heldLimit { return heldLimit(min(bytes, memory.Current().Input)) }

// heldLimit is for formats whose writers make larger parts in larger files.
func (a *allowance) heldLimit() heldLimit {
	return heldLimitOf(max(maxHeldBytes, heldPerStoredByte*a.stored()))
}

// check returns an error if a part takes too many bytes.
func (l heldLimit) check(bytes int64, part, fix string) error {
	if bytes <= int64(l) {
		return nil
	}
	if int64(l) == memory.Current().Input {
		fix += ", or raise --memory-limit"
	}
	return fmt.Errorf("%s is over the limit of %d MiB in memory; %s", part, l>>20, fix)
}

// An allowance counts the work that one file causes, through all its archives and members. It fails once that is
// out of proportion to the bytes read from the file, or when the context ends, and from then on it always fails.
// Every loop that can run on without reading from the file must spend from it.
type allowance struct {
	ctx    context.Context
	stored func() int64 // bytes of the file so far

	unpacked, decoded, rows int64
	err                     error
}

// unpack counts bytes that decompression gives.
func (a *allowance) unpack(bytes int64) error {
	a.unpacked += bytes
	return a.check()
}

// decode counts the bytes of values, which a dictionary or an envelope may repeat any number of times.
func (a *allowance) decode(bytes int64) error {
	a.decoded += bytes
	return a.check()
}

func (a *allowance) record(r *Record) error {
	const nameBytesPerByte = 16 // a name is only compared
	bytes := 0
	for i := range r.Fields {
		bytes += fieldBytes + len(r.Fields[i].Value) + len(r.Fields[i].Name)/nameBytesPerByte
	}
	a.rows++
	return a.decode(int64(max(bytes, len(r.Raw))))
}

// expect fails at once if the bytes and rows that a file announces would fail later. It counts nothing.
func (a *allowance) expect(bytes, rows int64) error {
	ahead := *a
	ahead.unpacked += min(bytes, hugeCount)
	ahead.rows += min(rows, hugeCount)
	return ahead.check()
}

func (a *allowance) check() error {
	bytes := max(a.unpacked, a.decoded)
	switch {
	case a.err != nil:
	case bytes > freeBytes && bytes/maxExpansion > a.stored():
		a.err = errExpands
	case a.rows > freeRows && a.rows > a.stored():
		a.err = errTooManyRows
	case a.ctx.Err() != nil:
		a.err = context.Cause(a.ctx)
	}
	return a.err
}

// A meteredReader reports what it reads, and fails when that does.
type meteredReader struct {
	io.Reader
	spend func(bytes int64) error
	err   error // kept, as a buffered reader reports an error only once
}

func (m *meteredReader) Read(p []byte) (n int, err error) {
	if m.err != nil {
		return 0, m.err
	}
	n, err = m.Reader.Read(p)
	err = cmp.Or(m.spend(int64(n)), err)
	if !errors.Is(err, os.ErrDeadlineExceeded) { // a live source goes on after a pause
		m.err = err
	}
	return n, err
}
