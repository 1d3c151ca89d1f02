// Package progress shows how far long work has come: one redrawn line on a terminal, log lines elsewhere.
package progress

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

// A Unit is what a Bar counts.
type Unit int

// The units.
const (
	Bytes Unit = iota
	Reviews
	Products
	Rows
	Parts
)

const (
	redrawEvery = 200 * time.Millisecond
	logEvery    = 5 * time.Second
	barWidth    = 20
)

// A Bar follows one piece of work. Its methods are safe for concurrent use.
type Bar struct {
	label   string
	unit    Unit
	start   time.Time
	added   atomic.Int64
	measure func() (done, total int64)
	logged  int64
	stop    func()
}

// screen owns the last line of standard error. Of several bars, the newest is the one shown.
var screen struct {
	sync.Mutex
	bars  []*Bar
	drawn bool
}

// Start begins to report on work of the given size, which is 0 when unknown.
// Work that ends at once prints nothing.
func Start(label string, unit Unit, total int64) *Bar {
	b := &Bar{label: label, unit: unit}
	b.measure = func() (int64, int64) { return b.added.Load(), total }
	return b.begin()
}

// Follow is Start for reviews that are counted elsewhere, and whose total may be an estimate.
func Follow(label string, measure func() (done, total int64)) *Bar {
	return FollowOf(label, Reviews, measure)
}

// FollowOf is Follow for any unit.
func FollowOf(label string, unit Unit, measure func() (done, total int64)) *Bar {
	return (&Bar{label: label, unit: unit, measure: measure}).begin()
}

func (b *Bar) begin() *Bar {
	b.start = time.Now()
	screen.Lock()
	screen.bars = append(screen.bars, b)
	screen.Unlock()

	report, every := b.log, logEvery
	if term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" {
		report, every = b.draw, redrawEvery
	}
	quit := make(chan struct{})
	var reporting sync.WaitGroup
	reporting.Go(func() {
		tick := time.NewTicker(every)
		defer tick.Stop()
		for {
			select {
			case <-tick.C:
				report()
			case <-quit:
				return
			}
		}
	})
	b.stop = sync.OnceFunc(func() {
		close(quit)
		reporting.Wait()
		screen.Lock()
		defer screen.Unlock()
		screen.bars = slices.DeleteFunc(screen.bars, func(other *Bar) bool { return other == b })
		erase()
	})
	return b
}

// Add records n more units as done.
func (b *Bar) Add(n int64) { b.added.Add(n) }

// Stop ends the reporting and clears the line. It may be called more than once.
func (b *Bar) Stop() { b.stop() }

// Above returns a writer that clears the bar before each write, so that the two never share a line.
func Above(w io.Writer) io.Writer { return above{w} }

type above struct{ w io.Writer }

func (a above) Write(p []byte) (int, error) {
	screen.Lock()
	defer screen.Unlock()
	erase()
	return a.w.Write(p)
}

func erase() {
	if screen.drawn {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
		screen.drawn = false
	}
}

func (b *Bar) log() {
	done, total := b.measure()
	if done == b.logged {
		return // a stage that waits for work has nothing to say
	}
	b.logged = done
	slog.Info(b.label, "progress", describe(b.unit, done, total, time.Since(b.start)))
}

func (b *Bar) draw() {
	done, total := b.measure()
	screen.Lock()
	defer screen.Unlock()
	if screen.bars[len(screen.bars)-1] != b {
		return
	}
	text := b.label + " "
	if total > 0 {
		filled := int(min(done, total) * barWidth / total)
		text += strings.Repeat("█", filled) + strings.Repeat("░", barWidth-filled) + " "
	}
	line := []rune(text + describe(b.unit, done, total, time.Since(b.start)))
	// A line that wraps cannot be redrawn; the figures at its end matter more than the label.
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 1 && len(line) >= width {
		line = line[len(line)-width+1:]
	}
	fmt.Fprint(os.Stderr, "\r\x1b[K"+string(line))
	screen.drawn = true
}

func describe(unit Unit, done, total int64, elapsed time.Duration) string {
	amount, noun := humanize.Comma, " reviews"
	switch unit {
	case Products:
		noun = " products"
	case Rows:
		noun = " rows"
	case Parts:
		noun = " parts"
	case Bytes:
		amount = func(n int64) string { return humanize.Bytes(uint64(n)) }
		noun = ""
	}
	rate := float64(done) / elapsed.Seconds()
	if total <= 0 {
		return fmt.Sprintf("%s%s, %s/s", amount(done), noun, amount(int64(rate)))
	}
	text := fmt.Sprintf("%s of %s%s, %s/s", amount(done), amount(total), noun, amount(int64(rate)))
	if done > 0 && done < total {
		text += fmt.Sprintf(", %s left", time.Duration(float64(total-done)/rate+1)*time.Second)
	}
	return text
}
