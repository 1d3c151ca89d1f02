// Package dashboard serves the insights as JSON routes, and pages that draw them.
package dashboard

import (
	"context"
	"net/http"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
)

// Options say what to show, and to whom.
type Options struct {
	DB *database.DB
	// Cluster may be nil. The lag, the scorers and the rate of arrival are then unknown.
	Cluster *kafka.Cluster
	// Token, if set, must come with every request: as a bearer token, or as the password of basic authentication.
	Token string
	// AllowRemote answers to any host name even without a Token.
	AllowRemote bool
	// AllowAnalyses lets a visitor have the topics, the segments and the graph computed.
	AllowAnalyses bool
}

// New returns the routes and the pages. It watches Kafka until ctx ends.
func New(ctx context.Context, o Options) http.Handler {
	mux := http.NewServeMux()
	newAPI(o.DB, insights.StartPulse(ctx, o.DB, o.Cluster)).route(mux)
	(&jobs{ctx: ctx, db: o.DB, allowed: o.AllowAnalyses, latest: map[string]job{}}).route(mux)
	routePages(mux)
	return guard(o, mux)
}
