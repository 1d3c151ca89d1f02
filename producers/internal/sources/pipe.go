package sources

import (
	"context"
	"io"
	"os"
	"time"
)

func pipe(name string, open func() (*os.File, error)) File {
	return File{Name: name, Once: true, open: func(ctx context.Context, _ *Meter) (io.ReadCloser, error) {
		return newPipeReader(ctx, open), nil
	}}
}

// A pipeReader reads in a goroutine, because nothing can interrupt a read of standard input.
type pipeReader struct {
	ctx     context.Context
	stop    context.CancelFunc
	chunks  chan []byte
	err     error // set before chunks is closed
	rest    []byte
	timeout time.Duration // 0 waits for ever
	midLine bool
}

func newPipeReader(ctx context.Context, open func() (*os.File, error)) *pipeReader {
	p := &pipeReader{chunks: make(chan []byte, 4)}
	p.ctx, p.stop = context.WithCancel(ctx)
	go func() {
		defer close(p.chunks)
		var f *os.File
		if f, p.err = open(); p.err != nil {
			return
		}
		defer f.Close()
		for buf := make([]byte, 64<<10); p.err == nil; {
			var n int
			n, p.err = f.Read(buf)
			select {
			case p.chunks <- append([]byte(nil), buf[:n]...):
			case <-p.ctx.Done():
				p.err = p.ctx.Err()
			}
		}
	}()
	return p
}

func (p *pipeReader) Close() error {
	p.stop()
	return nil
}

func (p *pipeReader) WithTimeout(timeout time.Duration, read func()) {
	p.timeout = max(timeout, time.Millisecond)
	read()
	p.timeout = 0
}

func (p *pipeReader) Read(buf []byte) (int, error) {
	for len(p.rest) == 0 {
		var paused <-chan time.Time
		if p.timeout > 0 && !p.midLine { // a pause within a line is waited out
			paused = time.After(p.timeout)
		}
		select {
		case chunk, open := <-p.chunks:
			if !open {
				return 0, p.err
			}
			p.rest = chunk
		case <-paused:
			return 0, os.ErrDeadlineExceeded
		case <-p.ctx.Done():
			return 0, context.Cause(p.ctx)
		}
	}
	n := copy(buf, p.rest)
	p.midLine = buf[n-1] != '\n'
	p.rest = p.rest[n:]
	return n, nil
}
