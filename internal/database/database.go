// Package database connects to ClickHouse, embedded or not, through clickhouse-go.
package database

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/column"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"sentistream/internal/stopwatch"
)

// DefaultName is the database that holds our tables unless the DSN names another.
const DefaultName = "sentistream"

var identifier = regexp.MustCompile(`^[\w-]+$`)

// Config says how to reach ClickHouse.
type Config struct {
	DSN string
	// Password, if set, replaces the DSN's.
	Password string
	// TLS, if set, replaces the defaults that an https or secure=true DSN gets.
	TLS *tls.Config
	// Dial replaces the network, for the embedded server.
	Dial func(context.Context) (net.Conn, error)
	// Cluster, if set, is where tables are created, replicated.
	Cluster string
}

// A DB is a pool of connections to one database. It is safe for concurrent use.
type DB struct {
	driver.Conn
	// Name and Cluster hold only letters, digits, _ and -, and so are safe in backquotes.
	Name, Cluster string
	options       *clickhouse.Options
}

// Validate says what is wrong with the Config, in terms of its flags.
func (cfg Config) Validate() error {
	_, err := cfg.options()
	return err
}

// New does not touch the network.
func New(cfg Config) (*DB, error) {
	options, err := cfg.options()
	if err != nil {
		return nil, err
	}
	conn, err := open(options)
	return &DB{Conn: conn, Name: options.Auth.Database, Cluster: cfg.Cluster, options: options}, err
}

func (cfg Config) options() (*clickhouse.Options, error) {
	options, err := parseDSN(cfg.DSN)
	if err != nil {
		return nil, err
	}
	options.Auth.Database = cmp.Or(options.Auth.Database, DefaultName)
	options.Auth.Username = cmp.Or(options.Auth.Username, "default")
	options.Auth.Password = cmp.Or(cfg.Password, options.Auth.Password)
	options.DialTimeout = cmp.Or(options.DialTimeout, 10*time.Second)
	if !identifier.MatchString(options.Auth.Database) || cfg.Cluster != "" && !identifier.MatchString(cfg.Cluster) {
		return nil, errors.New(
			"the database in --clickhouse, and --clickhouse-cluster, may hold only letters, digits, _ and -")
	}
	if cfg.TLS != nil {
		if options.TLS == nil {
			return nil, errors.New("--clickhouse-ca needs a DSN that uses TLS: https://..., or clickhouse://...?secure=true")
		}
		options.TLS = cfg.TLS
	}
	if cfg.Dial != nil {
		options.DialContext = func(ctx context.Context, _ string) (net.Conn, error) { return cfg.Dial(ctx) }
		options.TransportFunc = withHandover
	}
	return options, nil
}

// parseDSN never quotes the DSN in an error, as it may hold a password.
func parseDSN(dsn string) (*clickhouse.Options, error) {
	scheme, _, _ := strings.Cut(dsn, "://")
	// the driver wants it said twice
	if u, err := url.Parse(dsn); err == nil && scheme == "https" && !u.Query().Has("secure") {
		u.RawQuery = strings.TrimPrefix(u.RawQuery+"&secure=true", "&")
		dsn = u.String()
	}
	options, err := clickhouse.ParseDSN(dsn)
	switch {
	case scheme != "http" && scheme != "https" && scheme != "clickhouse" && scheme != "tcp",
		errors.As(err, new(*url.Error)):
		return nil, errors.New(
			"--clickhouse is not a DSN like http://user@host:8123/database or clickhouse://user@host:9000/database; " +
				"give a password with special characters in SENTISTREAM_CLICKHOUSE_PASSWORD")
	case err != nil:
		return nil, fmt.Errorf("--clickhouse: %w", err)
	}
	return options, nil
}

// SpeaksHTTP reports whether the server can format results itself; over the native protocol it cannot.
func (db *DB) SpeaksHTTP() bool { return db.options.Protocol == clickhouse.HTTP }

// OnCluster is the clause that makes a statement run on every replica, or "".
func (db *DB) OnCluster() string {
	if db.Cluster == "" {
		return ""
	}
	return " ON CLUSTER `" + db.Cluster + "`"
}

// Create makes the database.
func (db *DB) Create(ctx context.Context) error {
	outside := *db.options
	outside.Auth.Database = ""
	conn, err := open(&outside)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Exec(ctx, "CREATE DATABASE IF NOT EXISTS `"+db.Name+"`"+db.OnCluster())
}

// Insert sends one block, under the settings of ctx. into is a table with its list of columns, and each of
// columns a slice of values. Those settings need a deduplication token: see WithNewToken.
func (db *DB) Insert(ctx context.Context, into string, columns ...any) error {
	batch, err := db.PrepareBatch(ctx, "INSERT INTO "+into)
	if err != nil {
		return fmt.Errorf("begin an insert into %.40s: %w", into, err)
	}
	defer batch.Close()
	for i, values := range columns {
		if texts, ok := values.([]string); ok {
			reserve(batch.Columns()[i], texts)
		}
		if err := batch.Column(i).Append(values); err != nil {
			return fmt.Errorf("fill column %d of an insert into %.40s: %w", i+1, into, err)
		}
	}
	defer stopwatch.Start(ctx)()
	return batch.Send()
}

// reserve sizes an empty column for the texts. The driver would grow it by a quarter at a time, and so copy each text
// five times.
func reserve(c column.Interface, texts []string) {
	size := 0
	for _, text := range texts {
		size += len(text)
	}
	if c, ok := c.(*column.String); ok && c.AppendRow(make([]byte, size)) == nil {
		c.Reset()
	}
}

// Drop removes the database, and all in it.
func (db *DB) Drop(ctx context.Context) error {
	return db.Diagnose(db.Exec(ctx, "DROP DATABASE IF EXISTS `"+db.Name+"`"+db.OnCluster()+" SYNC"))
}

// Sibling connects to another database of the same server. The name must be safe in backquotes.
func (db *DB) Sibling(name string) (*DB, error) {
	options := *db.options
	options.Auth.Database = name
	conn, err := open(&options)
	return &DB{Conn: conn, Name: name, Cluster: db.Cluster, options: &options}, err
}
