package embedded

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"sentistream/internal/atomicfile"
	"sentistream/internal/retry"
)

// A Service is run by at most one process at a time.
//
// That process holds two file locks, which the kernel drops however it dies: owner.lock from before it
// touches the data, and serving.lock from when endpoint.json is true.
type Service struct {
	name  string
	dir   string
	start func(ctx context.Context, dir string, listener net.Listener) (stop func(), err error)

	mu       sync.Mutex
	addr     string // set while this process runs the service
	stop     func()
	attached bool
	closed   bool
}

type endpoint struct {
	Addr string `json:"addr"`
	PID  int    `json:"pid"`
	// Dedicated is set by `sentistream local`. A user who stops `local` usually starts it again, so attached processes
	// wait for it and do not take over.
	Dedicated bool `json:"dedicated"`
}

var errTaken = errors.New("another process has the service")

// Serve runs the service in this process, on the port given or, for 0, on its last one or a free one.
func (s *Service) Serve(ctx context.Context, port int) (addr string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// A process that was just killed, or a quick query, releases its lock within moments.
	for patience := time.Now().Add(3 * time.Second); ; {
		if err = s.own(ctx, port, true); !errors.Is(err, errTaken) {
			return s.addr, err
		}
		if time.Now().After(patience) {
			return "", fmt.Errorf("process %d already runs the %s of %s; use that one, stop it, or name another --data-dir",
				s.endpoint().PID, s.name, filepath.Dir(s.dir))
		}
		if err := retry.Sleep(ctx, 50*time.Millisecond); err != nil {
			return "", err
		}
	}
}

// Addr returns where the service listens, starting it in this process if no other runs it.
func (s *Service) Addr(ctx context.Context) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.addr == "" {
		if s.closed {
			return "", net.ErrClosed
		}
		if s.isServed() {
			s.attached = true
			return s.endpoint().Addr, nil
		}
		if s.attached && s.endpoint().Dedicated {
			return "", fmt.Errorf("the %s of %s has stopped; start `sentistream local` again", s.name, filepath.Dir(s.dir))
		}
		err := s.own(ctx, 0, false)
		if errors.Is(err, errTaken) { // it is starting or stopping elsewhere
			err = retry.Sleep(ctx, 50*time.Millisecond)
		}
		if err != nil {
			return "", err
		}
	}
	return s.addr, nil
}

// Dial connects to the service wherever it listens now. A remembered port could have passed to another
// data directory's service, and a process that merely got there first may have left.
func (s *Service) Dial(ctx context.Context) (net.Conn, error) {
	addr, err := s.Addr(ctx)
	if err != nil {
		return nil, err
	}
	return (&net.Dialer{Timeout: 10 * time.Second}).DialContext(ctx, "tcp", addr)
}

func (s *Service) isServed() bool {
	probe := flock.New(filepath.Join(s.dir, "serving.lock"))
	defer probe.Close()
	free, err := probe.TryRLock()
	return err == nil && !free
}

func (s *Service) endpoint() (e endpoint) {
	if text, err := os.ReadFile(filepath.Join(s.dir, "endpoint.json")); err == nil {
		_ = json.Unmarshal(text, &e) // a damaged file is as good as none
	}
	return e
}

func (s *Service) own(ctx context.Context, port int, dedicated bool) (err error) {
	var undo []func()
	stop := func() {
		for i := len(undo) - 1; i >= 0; i-- {
			undo[i]()
		}
	}
	defer func() {
		if err != nil {
			stop()
			err = fmt.Errorf("starting the embedded %s: %w", s.name, err)
		}
		refused := errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
		if file, ok := errors.AsType[*fs.PathError](err); refused && ok && strings.HasPrefix(file.Path, s.dir) {
			err = fmt.Errorf("%w; the data directory must be yours and writable, even for queries: "+
				"copy it, or name another with --data-dir", err)
		}
	}()

	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	owner := flock.New(filepath.Join(s.dir, "owner.lock"))
	if locked, err := owner.TryLock(); err != nil {
		return err
	} else if !locked {
		return errTaken
	}
	undo = append(undo, func() { _ = owner.Close() })

	listener, err := s.listen(port)
	if err != nil {
		return err
	}
	undo = append(undo, func() { _ = listener.Close() })
	addr := listener.Addr().String()

	// Written first, so that a full disk stops us before the service can take anything in.
	text, _ := json.Marshal(endpoint{Addr: addr, PID: os.Getpid(), Dedicated: dedicated})
	if err := atomicfile.WriteBytes(filepath.Join(s.dir, "endpoint.json"), 0o644, text); err != nil {
		return err
	}
	stopService, err := s.start(ctx, s.dir, listener)
	if err != nil {
		return err
	}
	undo = append(undo, stopService)

	serving := flock.New(filepath.Join(s.dir, "serving.lock"))
	if err := serving.Lock(); err != nil {
		return err
	}
	undo = append(undo, func() { _ = serving.Close() })
	s.addr, s.stop = addr, stop
	return nil
}

func (s *Service) listen(port int) (net.Listener, error) {
	if last := s.endpoint().Addr; port == 0 && last != "" {
		_, lastPort, _ := net.SplitHostPort(last)
		if listener, err := net.Listen("tcp", "127.0.0.1:"+lastPort); err == nil {
			return listener, nil
		}
	}
	listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port))
	if err != nil {
		return nil, fmt.Errorf("%w; choose another port, or leave it to sentistream", err)
	}
	return listener, nil
}

func (s *Service) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stop != nil {
		s.stop()
	}
	s.addr = ""
	s.stop = nil
	s.closed = true
}
