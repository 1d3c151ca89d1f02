package database

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/retry"
)

// ClickHouse's error codes.
const (
	codeUnknownFunction    = 46
	codeUnknownType        = 50
	codeUnknownTable       = 60
	codeSyntax             = 62
	codeUnknownDatabase    = 81
	codeUnknownSetting     = 115
	codeReadOnly           = 164
	codeUnknownUser        = 192
	codeWrongPassword      = 193
	codeNeedsPassword      = 194
	codeTableReadOnly      = 242
	codeNotInQuorum        = 289
	codeConstrainedSetting = 452
	codeViolatedConstraint = 469
	codeAccessDenied       = 497
	codeAuthFailed         = 516
	codeUnknownCluster     = 701
	codeKeeper             = 999
)

// IsMissing reports whether err says that a table or the database does not exist.
func IsMissing(err error) bool {
	return code(err) == codeUnknownTable || code(err) == codeUnknownDatabase
}

// IsDenied reports whether err says that the user lacks a grant, or may only read.
func IsDenied(err error) bool { return code(err) == codeAccessDenied || code(err) == codeReadOnly }

// IsUnknownSetting reports whether err says that the server lacks a setting.
func IsUnknownSetting(err error) bool { return code(err) == codeUnknownSetting }

// DiagnoseMigration is Diagnose for a statement of ours that makes a table, which only an old server fails to
// understand.
func (db *DB) DiagnoseMigration(err error) error {
	if c := code(err); c == codeSyntax || c == codeUnknownFunction || c == codeUnknownType {
		return tooOld(db.Diagnose(err))
	}
	return db.Diagnose(err)
}

func tooOld(err error) error {
	return retry.Permanent(fmt.Errorf("%w; this server is too old: upgrade it to ClickHouse %d.%d or later",
		err, minimumMajor, minimumMinor))
}

// Diagnose adds a hint for the user to an error, and marks errors that a retry cannot fix.
func (db *DB) Diagnose(err error) error {
	if err == nil {
		return nil
	}
	if refusal := new(clickhouse.Exception); errors.As(err, &refusal) {
		err = refusal // without the transport's wrapping
	} else if failure := new(url.Error); errors.As(err, &failure) {
		err = failure.Err // without the request's address, which holds the whole statement
	}
	where := "ClickHouse at " + strings.Join(db.options.Addr, ",")
	if db.options.DialContext != nil {
		where = "the embedded ClickHouse"
	}
	err = fmt.Errorf("%s: %w", where, err)
	switch c := code(err); {
	case c == codeAuthFailed || c == codeWrongPassword || c == codeUnknownUser || c == codeNeedsPassword:
		return retry.Permanent(fmt.Errorf("%w; check the user in --clickhouse, and SENTISTREAM_CLICKHOUSE_PASSWORD", err))
	case IsDamage(err) && db.Cluster == "": // a replica fetches a sound copy by itself
		return retry.Permanent(fmt.Errorf("%s: %w", where, damageError{err}))
	case c == codeViolatedConstraint && strings.Contains(err.Error(), RestoreFence):
		return fmt.Errorf("%s: %w", where, ErrUnfinishedRestore)
	case c == codeSyntax:
		return retry.Permanent(err)
	case strings.Contains(err.Error(), "Unknown setting client_protocol_version"): // the driver's own, over HTTP
		return tooOld(err)
	case c == codeUnknownCluster:
		return retry.Permanent(fmt.Errorf("%w; check --clickhouse-cluster against system.clusters", err))
	case c == codeUnknownSetting:
		return retry.Permanent(fmt.Errorf("%w; check the settings in the DSN or the statement, or upgrade the server", err))
	// a replica that is unavailable has this code too
	case c == codeConstrainedSetting, c == codeReadOnly && strings.Contains(err.Error(), "readonly mode"):
		return retry.Permanent(fmt.Errorf(
			"%w; this user must be free to change settings: readonly=2 for reading, and 0 for storing", err))
	case c == codeAccessDenied:
		return retry.Permanent(
			fmt.Errorf("%w; give this user that grant: docs/clusters.md lists all that each command needs", err))
	case c == codeUnknownDatabase && db.options.DialContext == nil:
		return fmt.Errorf("%w; `sentistream sink` and `sentistream run` create it", err)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return retry.Permanent(fmt.Errorf("%w; name the server's certificate authority with --clickhouse-ca", err))
	case errors.As(err, new(*net.OpError)) && db.options.DialContext == nil:
		return fmt.Errorf(
			"%w; check --clickhouse (usually port 8123 for http:// and 9000 for clickhouse://), and that the server is up", err)
	}
	return err
}

func code(err error) int32 {
	if refusal := new(clickhouse.Exception); errors.As(err, &refusal) {
		return refusal.Code
	}
	return 0
}
