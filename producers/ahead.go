package producers

import (
	"iter"

	"sentistream/producers/internal/formats"
)

// Records cross between goroutines in chunks, which are reused, so memory is flat.
const (
	chunkRecords = 256
	chunkBytes   = 1 << 20
	chunks       = 8
	fieldBytes   = 40 // the size of a formats.Field
)

// readHere yields the records that read fills, until read reports false. A record is valid until the next one.
func readHere(read func(*formats.Record) bool) iter.Seq[*formats.Record] {
	return func(yield func(*formats.Record) bool) {
		record := new(formats.Record)
		for read(record) {
			if !yield(record) {
				return
			}
		}
	}
}

// readAhead is readHere with read called in another goroutine, so that parsing a file and making reviews of its
// records can use two cores. The goroutine has stopped when the iterator returns.
func readAhead(read func(*formats.Record) bool) iter.Seq[*formats.Record] {
	return func(yield func(*formats.Record) bool) {
		// Either channel can hold every chunk, so no send blocks.
		empty := make(chan []formats.Record, chunks)
		full := make(chan []formats.Record, chunks)
		for range chunks {
			empty <- nil
		}
		stop := make(chan struct{})
		go fillChunks(read, empty, full, stop)
		defer func() {
			close(stop)
			for range full { // waits for the goroutine to stop
			}
		}()
		for chunk := range full {
			for i := range chunk {
				if !yield(&chunk[i]) {
					return
				}
			}
			empty <- chunk
		}
	}
}

func fillChunks(read func(*formats.Record) bool, empty, full chan []formats.Record, stop <-chan struct{}) {
	defer close(full)
	for more := true; more; {
		select {
		case <-stop:
			return
		case chunk := <-empty:
			chunk, more = fillChunk(read, chunk)
			full <- chunk
		}
	}
}

// fillChunk reports whether more records may follow.
func fillChunk(read func(*formats.Record) bool, chunk []formats.Record) (filled []formats.Record, more bool) {
	if chunk == nil {
		chunk = make([]formats.Record, chunkRecords)
	}
	chunk = chunk[:chunkRecords]
	bytes := 0
	for i := range chunk {
		if bytes >= chunkBytes {
			clear(chunk[i:]) // or large records of earlier chunks would stay alive
			return chunk[:i], true
		}
		if !read(&chunk[i]) {
			return chunk[:i], false
		}
		bytes += chunk[i].Size() + fieldBytes*len(chunk[i].Fields)
	}
	return chunk, true
}
