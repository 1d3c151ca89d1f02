package cli

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"os"
	"syscall"

	"github.com/spf13/pflag"

	"sentistream/app/internal/dashboard"
	"sentistream/app/internal/monitor"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
)

const (
	dashboardAddr = "127.0.0.1:8080"
	listenOff     = "off"
	tokenVariable = "SENTISTREAM_TOKEN"
)

type listenFlags struct{ addr string }

func (l *listenFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&l.addr, "listen", l.addr,
		"serve /metrics, /healthz and /readyz at this `address`; a port alone is on loopback")
}

func (l *listenFlags) validate() (err error) {
	if l.addr != "" && l.addr != listenOff {
		_, _, err = monitor.Address(l.addr)
	}
	return err
}

func (a *app) listen(l *listenFlags) (*monitor.Server, error) {
	addr := l.addr
	if addr == listenOff {
		addr = ""
	}
	server, err := monitor.Listen(addr)
	if err == nil {
		a.onClose(server.Close)
	}
	return server, err
}

type dashboardFlags struct {
	listenFlags
	anyPort          bool // if the default is taken
	remote, analyses bool
	tokenFile, token string
}

func (d *dashboardFlags) register(flags *pflag.FlagSet) {
	usage := "serve the dashboard, /metrics, /healthz and /readyz at this `address`; " +
		"a port alone is on loopback (default " + dashboardAddr
	if d.anyPort {
		usage += ", else a free port; off for none"
	}
	flags.StringVar(&d.addr, "listen", "", usage+")")
	flags.StringVar(&d.tokenFile, "token-file", "",
		"`file` that holds a token which the dashboard then asks for, in place of "+tokenVariable)
	flags.BoolVar(&d.remote, "allow-remote", false,
		"let --listen be an address other than loopback with no token, so that anyone who reaches it sees the dashboard")
	flags.BoolVar(&d.analyses, "allow-analyses", false,
		"let the dashboard's visitors have topics, segments and the graph computed, which writes to ClickHouse")
}

func (d *dashboardFlags) validate() error {
	if d.addr == "" || d.addr == listenOff && d.anyPort {
		return nil
	}
	_, loopback, err := monitor.Address(d.addr)
	if err == nil && !loopback && !d.remote && d.tokenFile == "" && os.Getenv(tokenVariable) == "" {
		return errors.New(
			"--listen would show the dashboard to other machines; set " + tokenVariable + " or --token-file, " +
				"or add --allow-remote to go without a token",
		)
	}
	return err
}

func (a *app) listenForDashboard(d *dashboardFlags) (server *monitor.Server, err error) {
	if d.token, err = secret(tokenVariable, d.tokenFile); err != nil {
		return nil, err
	}
	if d.token == "" && d.tokenFile != "" {
		return nil, errors.New("--token-file is empty; fill it with, say: openssl rand -hex 16")
	}
	server, err = a.listen(&listenFlags{cmp.Or(d.addr, dashboardAddr)})
	if d.addr == "" && d.anyPort && errors.Is(err, syscall.EADDRINUSE) {
		return a.listen(&listenFlags{"0"})
	}
	return server, err
}

func (d *dashboardFlags) pages(ctx context.Context, db *database.DB, cluster *kafka.Cluster) http.Handler {
	if d.addr == listenOff {
		return nil
	}
	return dashboard.New(ctx, dashboard.Options{
		DB: db, Cluster: cluster, Token: d.token, AllowRemote: d.remote, AllowAnalyses: d.analyses,
	})
}
