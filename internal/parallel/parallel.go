// Package parallel shares numbered pieces of work among goroutines.
package parallel

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Each calls do with each number below n, in order, on that many goroutines. It stops when a call fails or ctx ends.
func Each(ctx context.Context, workers, n int, do func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(workers, n) {
		group.Go(func() error {
			for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// InChunks is Each for work so small that a goroutine should take many numbers at a time.
func InChunks(ctx context.Context, workers, n, chunk int, do func(i int) error) error {
	return Each(ctx, workers, (n+chunk-1)/chunk, func(_ context.Context, at int) error {
		for i := at * chunk; i < min((at+1)*chunk, n); i++ {
			if err := do(i); err != nil {
				return err
			}
		}
		return nil
	})
}
