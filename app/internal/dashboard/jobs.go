package dashboard

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"runtime/debug"
	"sync"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/web"
	"sentistream/internal/database"
	"sentistream/models"
)

// jobsPrefix holds the only routes that take a POST.
const jobsPrefix = prefix + "jobs/"

// The states of a job.
const idle, running, done, failed = "idle", "running", "done", "failed"

const seeTheLog = "it could not be computed; the server's log says why"

// A job is the latest computing of one analysis by this server.
type job struct {
	Allowed bool    `json:"allowed" doc:"Whether the server was started with --allow-analyses."`
	State   string  `json:"state"   doc:"idle, running, done or failed."`
	Step    string  `json:"step"    doc:"What it is doing, or why it failed."`
	Done    float64 `json:"done"    doc:"Roughly, from 0 to 1."`
}

// computations run each analysis as its command does without flags. A request chooses none of their settings, so no
// visitor can name a model to download or a path to read.
var computations = map[string]func(context.Context, *database.DB) error{
	"topics": func(ctx context.Context, db *database.DB) error {
		_, err := analyses.OpenAndFindTopics(ctx, db, insights.Filter{}, models.TopicOptions{})
		return err
	},
	"segments": func(ctx context.Context, db *database.DB) error {
		_, err := analyses.FindSegments(ctx, db, analyses.SegmentQuery{Seed: analyses.DefaultSeed})
		return err
	},
	"graph": func(ctx context.Context, db *database.DB) error {
		_, err := analyses.AnalyseGraph(ctx, db,
			analyses.GraphQuery{Seed: analyses.DefaultSeed, Limit: analyses.DefaultLimit})
		return err
	},
}

// jobs computes analyses on request, one at a time.
type jobs struct {
	ctx     context.Context // the server's, since a job outlives its request
	db      *database.DB
	allowed bool

	mu     sync.Mutex
	latest map[string]job
}

func (j *jobs) route(mux *http.ServeMux) {
	for name := range computations {
		mux.HandleFunc(jobsPrefix+name, func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost {
				j.start(w, name)
			} else {
				web.Send(w, http.StatusOK, j.read(name))
			}
		})
	}
}

func (j *jobs) read(name string) job {
	j.mu.Lock()
	defer j.mu.Unlock()
	if latest, ran := j.latest[name]; ran {
		return latest
	}
	return job{Allowed: j.allowed, State: idle}
}

func (j *jobs) set(name, state, step string, share float64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.latest[name] = job{true, state, step, share}
}

func (j *jobs) start(w http.ResponseWriter, name string) {
	if !j.allowed {
		web.Refuse(w, http.StatusForbidden,
			"this server only reads; start it with --allow-analyses, or run `sentistream insights "+name+"`")
		return
	}
	switch busy := j.claim(name); busy {
	case "":
		go j.compute(name)
	case name: // a second click, or a second visitor
	default:
		web.Refuse(w, http.StatusConflict, "the server is computing the "+busy+"; try again when that is done")
		return
	}
	web.Send(w, http.StatusAccepted, j.read(name))
}

// claim marks a job as running. If one is running already, it returns that one's name instead.
func (j *jobs) claim(name string) (busy string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for other, latest := range j.latest {
		if latest.State == running {
			return other
		}
	}
	j.latest[name] = job{true, running, "starting", 0}
	return ""
}

func (j *jobs) compute(name string) {
	// net/http does this for a request. Under run, a panic here would end the whole pipeline.
	defer func() {
		if cause := recover(); cause != nil {
			slog.Error("computing the "+name+" panicked", "cause", cause, "stack", string(debug.Stack()))
			j.set(name, failed, seeTheLog, 0)
		}
	}()
	ctx := analyses.WithListener(j.ctx, func(step string, share float64) { j.set(name, running, step, share) })
	err := computations[name](ctx, j.db)
	if err == nil {
		j.set(name, done, "", 1)
		return
	}
	why := seeTheLog
	if unfit, ok := errors.AsType[analyses.UnfitError](err); ok {
		why = unfit.Error()
	} else if j.ctx.Err() == nil {
		slog.Warn("the dashboard cannot compute the "+name, "error", err)
	}
	j.set(name, failed, why, 0)
}
