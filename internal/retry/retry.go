// Package retry waits out outages.
package retry

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"math/rand/v2"
	"time"
)

const firstPause, longestPause = 100 * time.Millisecond, 5 * time.Second

type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// Permanent marks an error that a retry cannot fix, such as a wrong password.
func Permanent(err error) error {
	if err == nil {
		return nil
	}
	return permanent{err}
}

// IsPermanent reports whether err was marked by Permanent.
func IsPermanent(err error) bool { return errors.As(err, new(permanent)) }

// Do calls attempt until it succeeds, fails permanently, or ctx ends. It logs each failure, and backs off:
// each pause is twice the last, up to five seconds, plus any delay that the server asked for.
func Do(ctx context.Context, what string, attempt func() error) error {
	return Times(ctx, what, math.MaxInt, attempt)
}

// Times is Do with a limit on the attempts. It returns the last attempt's error.
func Times(ctx context.Context, what string, attempts int, attempt func() error) error {
	pause := firstPause
	for tried := 1; ; tried++ {
		err := attempt()
		switch {
		case err == nil:
			if tried > 1 {
				slog.Info(what + " works again")
			}
			return nil
		case ctx.Err() != nil:
			return errors.Join(context.Cause(ctx), err)
		case IsPermanent(err) || tried >= attempts:
			return err
		}
		slog.Warn(what+" failed; trying again", "in", pause+After(err), "error", err)
		if stopped := Sleep(ctx, After(err)+pause/2+rand.N(pause/2)); stopped != nil {
			return errors.Join(stopped, err)
		}
		pause = min(2*pause, longestPause)
	}
}

// Sleep pauses for d, or returns the cause of ctx ending.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
