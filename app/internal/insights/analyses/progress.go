package analyses

import "context"

type listenerKey struct{}

// A Listener is told each step of an analysis, and roughly what share of the whole is done before it.
type Listener func(step string, done float64)

// WithListener returns a context under which analyses tell their progress.
func WithListener(ctx context.Context, listen Listener) context.Context {
	return context.WithValue(ctx, listenerKey{}, listen)
}

func tell(ctx context.Context, step string, done float64) {
	if listen, ok := ctx.Value(listenerKey{}).(Listener); ok {
		listen(step, done)
	}
}
