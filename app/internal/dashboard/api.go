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
	// maxQueries limits the queries that run at once. queryTimeout bounds each one, with its wait for a turn.
	maxQueries, queryTimeout = 4, 20 * time.Second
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
	mux.HandleFunc(
		prefix+"openapi.json",
		func(w http.ResponseWriter, _ *http.Request) { web.Send(w, http.StatusOK, json.RawMessage(openAPI)) },
	)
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
	ctx, cancel := context.WithTimeout(r.Context(), queryTimeout)
	defer cancel()
	select {
	case a.running <- struct{}{}:
		defer func() { <-a.running }()
		result, err := query.Run(ctx, a.db)
		a.reply(w, result, err)
	case <-ctx.Done():
		a.reply(w, nil, ctx.Err())
	}
}

func (a *api) reply(w http.ResponseWriter, result any, err error) {
	if errors.Is(err, analyses.ErrNotRun) {
		web.Refuse(w, http.StatusNotFound, err.Error())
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
	case errors.Is(err, context.DeadlineExceeded):
		return "ClickHouse took too long; try a shorter range, or one product"
	}
	return "ClickHouse does not answer; the server's log says why"
}
