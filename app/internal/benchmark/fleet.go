package benchmark

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"sentistream/internal/kafka"
	"sentistream/internal/retry"
)

// A fleet is the scorer processes.
type fleet []*process

type process struct {
	cmd  *exec.Cmd
	url  atomic.Pointer[string] // where its metrics are, once it has said
	done chan struct{}
	err  error // why it ended, once it is done
}

// grow starts scorers until there are n, and returns when each has its share of the partitions.
func (f *fleet) grow(ctx context.Context, p *Plan, n int) error {
	slog.Info("starting scorers", "total", n)
	for len(*f) < n {
		scorer, err := start(p.Program, p.Environment)
		if err != nil {
			return err
		}
		*f = append(*f, scorer)
	}
	return until(ctx, func() (bool, error) {
		var status kafka.Status
		if err := retry.Do(ctx, "reading the scorers' group", func() (err error) { // a new cluster has no coordinator yet
			status, err = p.Cluster.Status(ctx)
			return err
		}); err != nil {
			return false, err
		}
		assigned := 0
		for _, m := range status.Scorers {
			assigned += len(m.Partitions)
		}
		short := slices.ContainsFunc(status.Scorers, func(m kafka.Member) bool { return len(m.Partitions) < p.Partitions/n })
		return len(status.Scorers) == n && assigned == p.Partitions && !short, f.failure()
	})
}

func start(program string, environment []string) (*process, error) {
	p := &process{cmd: exec.Command(program, "score", "--listen=0", "--log-format=json"), done: make(chan struct{})}
	p.cmd.Env = environment
	endWithParent(p.cmd)
	log, err := p.cmd.StderrPipe()
	if err != nil {
		return nil, fmt.Errorf("open a scorer's log: %w", err)
	}
	if err := p.cmd.Start(); err != nil {
		return nil, fmt.Errorf("start a scorer: %w", err)
	}
	go func() {
		defer close(p.done)
		var last string
		for lines := bufio.NewScanner(log); lines.Scan(); {
			var entry struct{ Level, Msg, URL, Error string }
			switch {
			case json.Unmarshal(lines.Bytes(), &entry) != nil:
				last = strings.TrimPrefix(lines.Text(), "sentistream: ")
			case entry.Msg == "listening":
				p.url.Store(&entry.URL)
			case entry.Level == slog.LevelWarn.String():
				slog.Warn("a scorer says: "+entry.Msg, "error", entry.Error)
			}
		}
		_ = p.cmd.Wait() // its state says the same
		p.err = fmt.Errorf("a scorer ended (%s): %s", p.cmd.ProcessState, last)
	}()
	return p, nil
}

// failure says why a scorer has ended, if one has.
func (f fleet) failure() error {
	for _, p := range f {
		select {
		case <-p.done:
			return p.err
		default:
		}
	}
	return nil
}

func (f fleet) stop() {
	for _, p := range f {
		_ = p.cmd.Process.Signal(os.Interrupt)
		defer time.AfterFunc(10*time.Second, func() { _ = p.cmd.Process.Kill() }).Stop()
	}
	for _, p := range f {
		<-p.done
	}
}
