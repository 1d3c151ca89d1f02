package dashboard

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/pflag"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
)

//go:embed openapi.json
var openAPI []byte

const (
	prefix = "/api/v1/"
	// maxAsking limits the queries that run at once. askTimeout bounds each one, with its wait for a turn.
	maxAsking, askTimeout = 4, 20 * time.Second
)

type api struct {
	db      *database.DB
	feed    *feed
	asking  chan struct{}
	failing atomic.Bool // so that an outage is logged once
}

func newAPI(db *database.DB, pulse *insights.Pulse) *api {
	return &api{db: db, feed: &feed{pulse: pulse}, asking: make(chan struct{}, maxAsking)}
}

func (a *api) route(mux *http.ServeMux) {
	for _, q := range questions.All {
		mux.HandleFunc(prefix+q.Name, func(w http.ResponseWriter, r *http.Request) { a.answer(w, r, q) })
	}
	mux.HandleFunc(prefix+"live", func(w http.ResponseWriter, r *http.Request) {
		live, err := a.feed.read(r.Context())
		a.reply(w, live, err)
	})
	mux.HandleFunc(prefix+"live/events", a.stream)
	mux.HandleFunc(prefix+"openapi.json", func(w http.ResponseWriter, _ *http.Request) { send(w, http.StatusOK, json.RawMessage(openAPI)) })
	mux.HandleFunc("/api/", func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusNotFound, "no such route; "+prefix+"openapi.json lists them")
	})
}

func (a *api) answer(w http.ResponseWriter, r *http.Request, q questions.Question) {
	query, err := pose(q, r.URL.RawQuery)
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), askTimeout)
	defer cancel()
	select {
	case a.asking <- struct{}{}:
		defer func() { <-a.asking }()
		result, err := query.Ask(ctx, a.db)
		a.reply(w, result, err)
	case <-ctx.Done():
		a.reply(w, nil, ctx.Err())
	}
}

// pose reads a query string as a command would its flags. An empty value is one not given, as a form sends it.
func pose(q questions.Question, rawQuery string) (questions.Query, error) {
	flags := pflag.NewFlagSet(q.Name, pflag.ContinueOnError)
	query := q.Pose(flags)
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return query, errors.New("the query string is not URL-encoded")
	}
	for name, given := range values {
		flag := flags.Lookup(name)
		if flag == nil {
			var known []string
			flags.VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
			return query, fmt.Errorf("no parameter %.40q; use %s", name, cmp.Or(strings.Join(known, ", "), "none"))
		}
		for _, value := range given {
			if value != "" && flag.Value.Set(value) != nil {
				_, usage := pflag.UnquoteUsage(flag)
				return query, fmt.Errorf("%s cannot be %.40q; it is of type %s: %s", name, value, flag.Value.Type(), usage)
			}
		}
	}
	if err := query.Validate(); err != nil {
		return query, errors.New(strings.ReplaceAll(err.Error(), "--", ""))
	}
	return query, nil
}

func (a *api) reply(w http.ResponseWriter, result any, err error) {
	if errors.Is(err, insights.ErrNotRun) {
		refuse(w, http.StatusNotFound, err.Error())
		return
	}
	if why := a.explain(err); why != "" {
		refuse(w, http.StatusServiceUnavailable, why)
		return
	}
	send(w, http.StatusOK, result)
}

// explain says as much of an error as a visitor should learn, or "" if there is none.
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

// A problem is the body of every refusal.
type problem struct {
	Error string `json:"error"`
}

func refuse(w http.ResponseWriter, status int, why string) { send(w, status, problem{why}) }

func send(w http.ResponseWriter, status int, body any) {
	encoded, err := json.Marshal(body)
	if err != nil { // a NaN, put in a table by hand
		refuse(w, http.StatusInternalServerError, err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(encoded, '\n'))
}
