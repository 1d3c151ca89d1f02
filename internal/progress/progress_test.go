package progress

import (
	"testing"
	"time"
)

func TestDescribe(t *testing.T) {
	says := func(unit Unit, done, total int64, want string) {
		t.Helper()
		if got := describe(unit, done, total, 10*time.Second); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	says(Reviews, 2000, 0, "2,000 reviews, 200/s")
	says(Reviews, 2000, 20100, "2,000 of 20,100 reviews, 200/s, 1m31s left")
	says(Reviews, 0, 50, "0 of 50 reviews, 0/s")
	says(Bytes, 50e6, 50e6, "50 MB of 50 MB, 5.0 MB/s")
}
