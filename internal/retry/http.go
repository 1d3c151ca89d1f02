package retry

import (
	"errors"
	"net/http"
	"regexp"
	"strconv"
	"time"
)

// longestWait is the window of the Hugging Face hub's rate limit.
const longestWait = 5 * time.Minute

var resetsIn = regexp.MustCompile(`\br=0\s*;\s*t=(\d+)`)

type postponed struct {
	error
	wait time.Duration
}

func (p postponed) Unwrap() error { return p.error }

// WithRetryAfter attaches the response's Retry-After delay to the error of a refused request.
func WithRetryAfter(err error, header http.Header) error {
	asked := header.Get("Retry-After")
	if m := resetsIn.FindStringSubmatch(header.Get("RateLimit")); m != nil {
		asked = m[1]
	}
	var wait time.Duration
	if seconds, err := strconv.ParseUint(asked, 10, 31); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(asked); err == nil {
		wait = time.Until(at)
	}
	return postponed{err, min(max(wait, 0), longestWait)}
}

// After returns the delay that WithRetryAfter attached to the error, or 0.
func After(err error) time.Duration {
	p, _ := errors.AsType[postponed](err)
	return p.wait
}
