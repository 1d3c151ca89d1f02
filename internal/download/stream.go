// Package download reads a remote file as a stream that resumes after a dropped or stalled connection.
// Models and input files both come through it.
package download

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"sentistream/internal/retry"
)

const unknownSize = -1

var errChanged = errors.New("the file changed while it was being read; run this again")

// A Fetch requests a file once. span is the value of a Range header, or "" for the whole file.
type Fetch func(ctx context.Context, span string) (Response, error)

// A Response is a server's answer to a Fetch.
type Response struct {
	body    io.ReadCloser
	from    int64  // where the body starts; 0 if the server ignored the range
	size    int64  // of the whole file
	version string // changes when the file does
	ranges  bool   // the server says that it serves ranges
}

// A File is a remote file, and the patience that it is read with.
type File struct {
	// Name is safe to log.
	Name  string
	Fetch Fetch
	// Attempts is how many failures in a row end the download. FirstAttempts applies until the server has answered once.
	Attempts, FirstAttempts int
	// StallTimeout is how long a silent connection is waited for.
	StallTimeout time.Duration
	// Progress is told of each piece's length.
	Progress func(bytes int64)
	// Hint ends the error of a download that was given up.
	Hint string
}

// A Stream is an open File.
type Stream struct {
	File
	ctx         context.Context
	first       *Response // later responses must be of the same version
	offset, end int64     // end is 0 for the end of the file
	body        io.ReadCloser
	abort       context.CancelFunc
	err         error
}

// Open connects, and returns a Stream that starts at the offset.
func (f File) Open(ctx context.Context, offset int64) (*Stream, error) {
	s := &Stream{File: f, ctx: ctx, offset: offset}
	if err := s.persist(f.FirstAttempts, s.connect); err != nil {
		return nil, err
	}
	return s, nil
}

// Size is that of the whole file, or 0 if the server does not say.
func (s *Stream) Size() int64 { return max(s.first.size, 0) }

func (s *Stream) persist(attempts int, try func() error) error {
	err := retry.Times(s.ctx, "downloading "+s.Name, attempts, try)
	switch {
	case err == nil:
		return nil
	case s.ctx.Err() != nil:
		return context.Cause(s.ctx)
	case retry.IsPermanent(err):
		return errors.New(err.Error())
	}
	// Not wrapped, so that a dropped connection's EOF cannot pass for the end of the file.
	return errors.New(err.Error() + "; " + s.Hint)
}

func (s *Stream) Read(p []byte) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	err = s.persist(s.Attempts, func() (err error) {
		n, err = s.readOnce(p)
		if err == nil {
			return nil
		}
		if errors.Is(err, io.EOF) && s.isComplete() {
			s.err = io.EOF
			return nil
		}
		_ = s.Close()
		if n > 0 {
			return nil // the next Read reconnects
		}
		return err
	})
	if err != nil {
		s.err = err
	}
	return n, s.err
}

func (s *Stream) isComplete() bool {
	return s.body != nil && (s.first.size == unknownSize || s.offset >= cmp.Or(s.end, s.first.size))
}

func (s *Stream) readOnce(p []byte) (int, error) {
	if s.body == nil {
		if err := s.connect(); err != nil {
			return 0, err
		}
	}
	stalled := time.AfterFunc(s.StallTimeout, s.abort)
	defer stalled.Stop()
	n, err := s.body.Read(p)
	s.offset += int64(n)
	s.Progress(int64(n))
	return n, err
}

// span is the Range header that asks for what is left to read.
func (s *Stream) span() string {
	switch {
	case s.end > 0:
		return fmt.Sprintf("bytes=%d-%d", s.offset, s.end-1)
	case s.offset > 0:
		return fmt.Sprintf("bytes=%d-", s.offset)
	}
	return ""
}

func (s *Stream) connect() error {
	ctx, abort := context.WithCancel(s.ctx)
	stalled := time.AfterFunc(s.StallTimeout, abort)
	resp, err := s.Fetch(ctx, s.span())
	stalled.Stop()
	if err != nil {
		abort()
		return err
	}
	s.body, s.abort = resp.body, abort
	if s.first == nil {
		s.first = &resp
	}
	resized := resp.size != s.first.size && resp.size != unknownSize && s.first.size != unknownSize
	if resized || resp.version != s.first.version || resp.from > s.offset {
		err = retry.Permanent(errChanged)
	} else {
		_, err = io.CopyN(io.Discard, resp.body, s.offset-resp.from) // if the server ignored the range
	}
	if err != nil {
		_ = s.Close()
	}
	return err
}

// Close drops the connection.
func (s *Stream) Close() error {
	if s.body != nil {
		s.abort()
		_ = s.body.Close()
		s.body = nil
	}
	return nil
}
