// Package retry waits out outages.
package retry

import (
	"context"
	"errors"
	"log/slog"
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

// Do calls attempt until it succeeds, fails permanently, or ctx ends. It logs each failure,
// and pauses twice as long after each, up to five seconds, and longer if a server has Asked.
func Do(ctx context.Context, what string, attempt func() error) error {
	for pause, failed := firstPause, false; ; pause, failed = min(2*pause, longestPause), true {
		err := attempt()
		switch {
		case err == nil:
			if failed {
				slog.Info(what + " works again")
			}
			return nil
		case ctx.Err() != nil:
			return errors.Join(context.Cause(ctx), err)
		case IsPermanent(err):
			return err
		}
		slog.Warn(what+" failed; trying again", "in", pause+After(err), "error", err)
		if stopped := Sleep(ctx, After(err)+pause/2+rand.N(pause/2)); stopped != nil {
			return errors.Join(stopped, err)
		}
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
