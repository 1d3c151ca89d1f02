package testkit

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// A Process is a child that ends with its test.
type Process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr buffer
	done           chan struct{}
}

type buffer struct {
	sync.Mutex
	bytes bytes.Buffer
}

func (b *buffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.bytes.Write(p)
}

func (b *buffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.bytes.String()
}

// Start runs a program with the test's environment, less any flags set through it, plus env.
// If the test fails, the end of the program's log is shown.
func Start(t testing.TB, env []string, program string, args ...string) *Process {
	p := &Process{t: t, cmd: exec.Command(program, args...), done: make(chan struct{})}
	p.cmd.Env = slices.Concat(slices.DeleteFunc(os.Environ(), setsFlag), []string{"AWS_EC2_METADATA_DISABLED=true"}, env)
	p.cmd.Stdout = &p.stdout
	p.cmd.Stderr = &p.stderr
	p.cmd.Dir = t.TempDir()
	Check(p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // the exit code is kept
		close(p.done)
	}()
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			log := p.Stderr()
			t.Logf("--- %.80s, pid %d, exit %d\n%s",
				strings.Join(args, " "), p.PID(), p.cmd.ProcessState.ExitCode(), log[max(len(log)-1500, 0):])
		}
	})
	return p
}

func setsFlag(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	return strings.HasPrefix(name, "SENTISTREAM_") && !strings.HasSuffix(name, "_LIB") && name != "SENTISTREAM_CACHE_DIR"
}

// PID is the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Stdout is what it has printed so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Stderr is what it has logged so far.
func (p *Process) Stderr() string { return p.stderr.String() }

// Signal does nothing to a process that has exited.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Kill sends SIGKILL and waits.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.done
}

// Exited reports whether it has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait returns the exit code.
func (p *Process) Wait() int {
	p.t.Helper()
	Eventually(p.t, "the process exits", p.Exited)
	return p.cmd.ProcessState.ExitCode()
}

// Succeed waits for exit code 0, and returns what was printed.
func (p *Process) Succeed() string {
	p.t.Helper()
	if code := p.Wait(); code != 0 {
		p.t.Fatalf("%s exited with %d", p.cmd.Args[1], code)
	}
	return p.Stdout()
}

// Interrupt is Ctrl-C, and then Succeed.
func (p *Process) Interrupt() string {
	p.t.Helper()
	p.Signal(syscall.SIGINT)
	return p.Succeed()
}

// PeakMemory is the most resident memory that it had, in bytes. It must have ended.
func (p *Process) PeakMemory() int64 {
	return p.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss << 10
}
