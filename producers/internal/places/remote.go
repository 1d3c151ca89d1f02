package places

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"sentistream/internal/retry"
)

const (
	// A download gives up after this many failures in a row: about half a minute, or a second if it never began.
	maxFailures, maxFirstFailures = 12, 4
	stallTimeout                  = time.Minute

	blockBytes, keptBlocks = 2 << 20, 32 // for reads at any offset
)

var errChanged = errors.New("the file changed while it was being read; run this again")

// A fetch asks for a file from one offset up to another, which is 0 for the end.
type fetch func(ctx context.Context, from, to int64) (response, error)

type response struct {
	body    io.ReadCloser
	from    int64  // where the body starts; 0 if the server ignored the range
	size    int64  // of the whole file; -1 if unknown
	version string // changes when the file does
	ranges  bool
}

func remote(name string, size int64, get fetch) File {
	return File{Name: name, Size: size, open: func(ctx context.Context, m *Meter) (io.ReadCloser, error) {
		d := &download{ctx: ctx, name: name, get: get, meter: m}
		if _, err := d.Read(nil); err != nil && !errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if size == 0 {
			m.Size.Add(max(d.first.size, 0))
		}
		return d, nil
	}}
}

// A download is a stream that picks up where it was after a dropped connection.
type download struct {
	ctx         context.Context
	name        string
	get         fetch
	meter       *Meter
	first       *response
	offset, end int64
	body        io.ReadCloser
	abort       context.CancelFunc
	err         error
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.err != nil {
		return 0, d.err
	}
	failures := 0
	err = retry.Do(d.ctx, "downloading "+d.name, func() (err error) {
		if n, err = d.attempt(p); errors.Is(err, io.EOF) && d.isComplete() {
			d.err = io.EOF
			return nil
		} else if err == nil {
			return nil
		}
		_ = d.Close()
		if n > 0 {
			return nil // the next Read reconnects
		}
		failures++
		if failures == maxFailures || d.first == nil && failures == maxFirstFailures {
			return retry.Permanent(fmt.Errorf("%w; check the address and the network", err))
		}
		return err
	})
	if err != nil {
		d.err = errors.New(err.Error()) // flattened, so that a dropped connection's EOF cannot pass for the file's
		if d.ctx.Err() != nil {
			d.err = context.Cause(d.ctx)
		}
	}
	return n, d.err
}

func (d *download) isComplete() bool {
	return d.body != nil && (d.first.size < 0 || d.offset >= d.first.size || d.end > 0 && d.offset >= d.end)
}

func (d *download) attempt(p []byte) (int, error) {
	if d.body == nil {
		if err := d.connect(); err != nil {
			return 0, err
		}
	}
	if len(p) == 0 {
		return 0, nil
	}
	stalled := time.AfterFunc(stallTimeout, d.abort)
	defer stalled.Stop()
	n, err := d.body.Read(p)
	d.offset += int64(n)
	d.meter.Read.Add(int64(n))
	return n, err
}

func (d *download) connect() error {
	ctx, abort := context.WithCancel(d.ctx)
	stalled := time.AfterFunc(stallTimeout, abort)
	resp, err := d.get(ctx, d.offset, d.end)
	stalled.Stop()
	if err != nil {
		abort()
		return err
	}
	if d.first == nil {
		d.first = &resp
	}
	if resp.version != d.first.version || resp.size != d.first.size && min(resp.size, d.first.size) >= 0 || resp.from > d.offset {
		err = retry.Permanent(errChanged)
	} else {
		_, err = io.CopyN(io.Discard, resp.body, d.offset-resp.from)
	}
	d.body, d.abort = resp.body, abort
	if err != nil {
		_ = d.Close()
	}
	return err
}

func (d *download) Close() error {
	if d.body != nil {
		d.abort()
		_ = d.body.Close()
		d.body = nil
	}
	return nil
}

func (d *download) Section() *io.SectionReader {
	if !d.first.ranges || d.first.size < 0 {
		return nil
	}
	_ = d.Close()
	return io.NewSectionReader(&blocks{of: d}, 0, d.first.size)
}

// blocks turns many small reads at any offset into few requests.
type blocks struct {
	of   *download
	mu   sync.Mutex
	kept []block // the last used is last
}

type block struct {
	start int64
	data  []byte
}

func (b *blocks) ReadAt(p []byte, offset int64) (n int, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		if at >= b.of.first.size {
			return n, io.EOF
		}
		found, err := b.load(at - at%blockBytes)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], found.data[at-found.start:])
	}
	return n, nil
}

func (b *blocks) load(start int64) (found block, err error) {
	if i := slices.IndexFunc(b.kept, func(k block) bool { return k.start == start }); i >= 0 {
		found = b.kept[i]
		b.kept = slices.Delete(b.kept, i, i+1)
	} else {
		part := *b.of
		part.offset = start
		part.end = min(start+blockBytes, part.first.size)
		part.err = nil
		defer part.Close()
		found = block{start, make([]byte, part.end-start)}
		if _, err := io.ReadFull(&part, found.data); err != nil {
			return found, err
		}
		b.kept = slices.Delete(b.kept, 0, max(len(b.kept)-keptBlocks, 0))
	}
	b.kept = append(b.kept, found)
	return found, nil
}
