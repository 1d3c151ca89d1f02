package dashboard

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/web"
	"sentistream/internal/database"
	"sentistream/internal/retry"
)

const (
	feedInterval = 500 * time.Millisecond
	feedTimeout  = 5 * time.Second
)

// A feed reads the pulse on demand, and at most once an interval however many are watching.
type feed struct {
	pulse *insights.Pulse

	mu     sync.Mutex
	live   insights.Live
	err    error
	readAt time.Time
}

func (f *feed) read(ctx context.Context) (insights.Live, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.readAt) >= feedInterval {
		ctx, cancel := context.WithTimeout(database.AsVisitor(context.WithoutCancel(ctx)), feedTimeout) // others wait too
		defer cancel()
		f.live, f.err = f.pulse.Read(ctx)
		f.readAt = time.Now()
	}
	return f.live, f.err
}

// stream pushes server-sent events until the client leaves, or stops reading.
func (a *api) stream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	connection := http.NewResponseController(w)
	for r.Method == http.MethodGet {
		live, err := a.feed.read(r.Context())
		event := "live"
		body := any(live)
		if why := a.explain(err); why != "" {
			event = "problem"
			body = web.Problem{Error: why}
		}
		data, _ := json.Marshal(body) // it has no line break
		_ = connection.SetWriteDeadline(time.Now().Add(queryTimeout))
		fmt.Fprintf(w, "event: %s\ndata: %s\nretry: 1000\n\n", event, data)
		if connection.Flush() != nil || retry.Sleep(r.Context(), feedInterval) != nil {
			return
		}
	}
}
