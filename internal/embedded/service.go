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
	"sentistream/internal/disk"
	"sentistream/internal/retry"
)

// A Service is run by at most one process at a time.
//
// That process holds two file locks, which the kernel drops however it dies: owner.lock from before it
// touches the data, and serving.lock from when endpoint.json is true.
type Service struct {
	name  string
	dir   string
	start starter

	lifetime context.Context // ends with close
	end      context.CancelFunc

	mu       sync.Mutex
	addr     string // set while this process runs the service
	stop     func()
	attached bool
}

type starter func(ctx context.Context, dir string, listener net.Listener) (stop func(), err error)

func newService(name, dir string, start starter) *Service {
	s := &Service{name: name, dir: dir, start: start}
	s.lifetime, s.end = context.WithCancel(context.Background())
	return s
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
		if s.lifetime.Err() != nil {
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
	for patience := time.Now().Add(time.Minute); ; {
		addr, err := s.Addr(ctx)
		if err != nil {
			return nil, err
		}
		conn, err := (&net.Dialer{Timeout: 10 * time.Second}).DialContext(ctx, "tcp", addr)
		if err == nil {
			return ownConn{conn, context.AfterFunc(s.lifetime, func() { _ = conn.Close() })}, nil
		}
		isLeaving := errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.ECONNRESET)
		if !isLeaving || time.Now().After(patience) {
			return nil, err
		}
		if err := retry.Sleep(ctx, 50*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

// An ownConn ends with the Service that dialled it. A service that stops thus waits only for other processes.
type ownConn struct {
	net.Conn
	forget func() bool
}

func (c ownConn) Close() error {
	c.forget()
	return c.Conn.Close()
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
			if disk.IsFull(err) {
				err = disk.Full(filepath.Dir(s.dir))
			}
			err = fmt.Errorf("starting the embedded %s: %w", s.name, err)
		}
		refused := errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
		if file, ok := errors.AsType[*fs.PathError](err); refused && ok && strings.HasPrefix(file.Path, s.dir) {
			err = fmt.Errorf("%w; the data directory must be yours and writable, even for queries: "+
				"copy it, or name another with --data-dir", err)
		}
	}()

	if err := disk.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	owner := flock.New(filepath.Join(s.dir, "owner.lock"))
	if locked, err := owner.TryLock(); err != nil {
		return fmt.Errorf("lock the service: %w", err)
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
	if err := s.syncOnce(); err != nil {
		return fmt.Errorf("sync the files of an earlier version: %w", err)
	}
	// This lock outlasts the service, which goes on answering while it waits to stop.
	serving := flock.New(filepath.Join(s.dir, "serving.lock"))
	undo = append(undo, func() { _ = serving.Close() })
	stopService, err := s.start(ctx, s.dir, listener)
	if err != nil {
		return explainDamage(s.dir, err)
	}
	undo = append(undo, stopService)
	if err := serving.Lock(); err != nil {
		return fmt.Errorf("mark the service as running: %w", err)
	}
	s.addr, s.stop = addr, stop
	return nil
}

// syncOnce puts on disk what versions that synced nothing have written, before anything is built on it.
func (s *Service) syncOnce() error {
	mark := filepath.Join(s.dir, "synced")
	if _, err := os.Stat(mark); err == nil {
		return nil
	}
	if err := disk.SyncTree(s.dir, time.Time{}); err != nil {
		return err
	}
	return os.WriteFile(mark, nil, 0o600)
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
	s.end()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stop != nil {
		s.stop()
	}
	s.addr = ""
	s.stop = nil
}
