package retry

import (
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"
)

func TestAsAsked(t *testing.T) {
	waits := func(name, value string, want time.Duration) {
		t.Helper()
		header := http.Header{}
		header.Set(name, value)
		if got := After(fmt.Errorf("wrapped: %w", WithRetryAfter(io.EOF, header))); got != want {
			t.Errorf("%s: %s asks for %v", name, value, got)
		}
	}
	waits("Retry-After", "7", 7*time.Second)
	waits("Retry-After", "86400", 5*time.Minute)
	waits("Retry-After", "Fri, 01 Jan 2100 00:00:00 GMT", 5*time.Minute)
	waits("Retry-After", "Thu, 01 Jan 1970 00:00:00 GMT", 0)
	waits("Retry-After", "soon", 0)
	waits("RateLimit", `"resolvers";r=0;t=55`, 55*time.Second)
	waits("RateLimit", `"resolvers";r=2990;t=55`, 0)
}
