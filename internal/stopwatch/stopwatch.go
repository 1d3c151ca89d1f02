// Package stopwatch adds up the time that some work spends waiting for ClickHouse.
package stopwatch

import (
	"context"
	"sync/atomic"
	"time"
)

type key struct{}

// With returns a context to work under, and a function that reads the total so far.
func With(ctx context.Context) (context.Context, func() time.Duration) {
	total := new(atomic.Int64)
	return context.WithValue(ctx, key{}, total), func() time.Duration { return time.Duration(total.Load()) }
}

// Start begins a wait. Without a stopwatch in ctx, nothing is added up.
func Start(ctx context.Context) (stop func()) {
	began := time.Now()
	return func() {
		if total, ok := ctx.Value(key{}).(*atomic.Int64); ok {
			total.Add(int64(time.Since(began)))
		}
	}
}
