package sources

import (
	"context"
	"fmt"
	"io"
	"time"

	"sentistream/internal/download"
)

const (
	// A download gives up after this many failures in a row: about half a minute, or a second if it never began.
	attempts, firstAttempts = 12, 4
	stallTimeout            = time.Minute
)

// remote returns a File that is downloaded as it is read. Its size is 0 if only the server knows it.
func remote(name string, size int64, fetch download.Fetch) File {
	return File{Name: name, Size: size, open: func(ctx context.Context, m *Meter) (io.ReadCloser, error) {
		stream, err := download.File{
			Name: name, Fetch: fetch,
			Attempts: attempts, FirstAttempts: firstAttempts, StallTimeout: stallTimeout,
			Progress: func(bytes int64) { m.Read.Add(bytes) },
			Hint:     "check the address and the network",
		}.Open(ctx, 0)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if size == 0 {
			m.Size.Add(stream.Size())
		}
		return stream, nil
	}}
}
