package dashboard

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/insights/params"
	"sentistream/app/internal/web"
	"sentistream/internal/database"
)

//go:embed openapi.json
var openAPI []byte

const (
	prefix = "/api/v1/"
	// maxQueries limits the requests that are answered at once. Each waits up to longestWait for its turn, and may then
	// take queryTimeout.
	maxQueries, longestWait, queryTimeout = 4, 8 * time.Second, database.ReaderTime
)

type api struct {
	db      *database.DB
	feed    *feed
	running chan struct{}
	failing atomic.Bool // so that an outage is logged once
}

func newAPI(db *database.DB, pulse *insights.Pulse) *api {
	return &api{db: db, feed: &feed{pulse: pulse}, running: make(chan struct{}, maxQueries)}
}

func (a *api) route(mux *http.ServeMux) {
	for _, q := range params.All {
		mux.HandleFunc(prefix+q.Name, func(w http.ResponseWriter, r *http.Request) { a.serveInsight(w, r, q) })
	}
	mux.HandleFunc(prefix+"live", func(w http.ResponseWriter, r *http.Request) {
		live, err := a.feed.read(r.Context())
		a.reply(w, live, err)
	})
	mux.HandleFunc(prefix+"live/events", a.stream)
	mux.HandleFunc(prefix+"openapi.json",
		func(w http.ResponseWriter, _ *http.Request) { web.Send(w, http.StatusOK, json.RawMessage(openAPI)) })
	mux.HandleFunc("/api/", func(w http.ResponseWriter, _ *http.Request) {
		web.Refuse(w, http.StatusNotFound, "no such route; "+prefix+"openapi.json lists them")
	})
}

func (a *api) serveInsight(w http.ResponseWriter, r *http.Request, q params.Insight) {
	query, err := q.FromURL(r.URL.RawQuery)
	if err != nil {
		web.Refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	select {
	case a.running <- struct{}{}:
		defer func() { <-a.running }()
	case <-time.After(longestWait):
		w.Header().Set("Retry-After", "5")
		web.Refuse(w, http.StatusServiceUnavailable, "the server is busy with other requests; try again in a moment")
		return
	case <-r.Context().Done():
		return
	}
	ctx, cancel := context.WithTimeout(database.AsVisitor(r.Context()), queryTimeout)
	defer cancel()
	result, err := query.Run(ctx, a.db)
	a.reply(w, result, err)
}

func (a *api) reply(w http.ResponseWriter, result any, err error) {
	if errors.Is(err, analyses.ErrNotRun) {
		web.Refuse(w, http.StatusNotFound, err.Error())
		return
	}
	if database.IsTooLarge(err) {
		web.Refuse(w, http.StatusBadRequest, "the answer would be over 32 MB; lower limit, and page with offset")
		return
	}
	if why := a.explain(err); why != "" {
		web.Refuse(w, http.StatusServiceUnavailable, why)
		return
	}
	web.Send(w, http.StatusOK, result)
}

// explain returns a message that is safe to show a visitor, or "" if err is nil.
func (a *api) explain(err error) string {
	if errors.Is(err, context.Canceled) {
		return "the request was given up"
	}
	if wasFailing := a.failing.Swap(err != nil); err != nil && !wasFailing {
		slog.Warn("the dashboard cannot read ClickHouse", "error", err)
	}
	switch {
	case err == nil:
		return ""
	case database.IsMissing(err):
		return "the tables are not there yet; `sentistream sink` and `sentistream run` create them"
	case errors.Is(err, context.DeadlineExceeded), database.IsTooMuchWork(err):
		return "ClickHouse took too long, or too much memory; try a shorter range, or one product"
	}
	return "ClickHouse does not answer; the server's log says why"
}
