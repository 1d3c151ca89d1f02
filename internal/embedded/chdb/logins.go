package chdb

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"maps"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"sentistream/internal/database"
)

// ReaderName is the user who can only read. Any other name is the owner's.
const ReaderName = "reader"

// Logins holds the two passwords.
type Logins struct{ Owner, Reader string }

func (l Logins) check(r *http.Request) (isReader, isKnown bool) {
	user, password, isBasic := r.BasicAuth()
	if !isBasic {
		user = cmp.Or(r.Header.Get("X-ClickHouse-User"), r.URL.Query().Get("user"))
		password = cmp.Or(r.Header.Get("X-ClickHouse-Key"), r.URL.Query().Get("password"))
	}
	wanted := l.Owner
	if user == ReaderName {
		wanted = l.Reader
	}
	return user == ReaderName, subtle.ConstantTimeCompare([]byte(password), []byte(wanted)) == 1
}

// The limits on each statement of the reader.
const readerSeconds, readerResultBytes = 60, 256_000_000

var (
	// harmlessSetting matches those that shape a result, and neither lift a limit nor name a file.
	harmlessSetting = regexp.MustCompile(`^(?:output_format_(?:json|csv|tsv|pretty|arrow|parquet|native|decimal)_\w+|` +
		`date_time_(?:input|output)_format|session_timezone|join_use_nulls|extremes|limit|offset|final|max_result_rows)$`)
	reading       = regexp.MustCompile(`^(?:\(|(?:SELECT|WITH|DESCRIBE|SHOW|EXISTS|EXPLAIN)\b)`)
	quoted        = regexp.MustCompile("'(?:[^'\\\\]|\\\\.)*'|`(?:[^`\\\\]|\\\\.)*`")
	touchingFiles = regexp.MustCompile(`(?i)\b(?:file|outfile|catboostEvaluate|Identifier)\b`)

	//nolint:staticcheck // it is worded as the engine's errors are
	errReadOnly = errors.New("Code: 164. DB::Exception: the user reader can only query the tables; " +
		"it can use no file, and no name that is file. (READONLY)")
)

// restrict makes a statement safe to run for the reader. The embedded engine has no users, and its readonly=1 still
// lets a statement read and write files, or stop the merges. So the engine parses the statement and writes it out
// again in its one spelling, and that text is checked and run.
func (s *Server) restrict(st *statement) error {
	if st.isInsert {
		return errReadOnly
	}
	conn, err := connect(s.path, nil)
	if err != nil {
		return err
	}
	defer conn.close()
	escaped := strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`).Replace(st.sql)
	err = conn.query("SELECT formatQuerySingleLine({sql:String})", "RawBLOB", map[string]string{"sql": escaped},
		func(text []byte) error {
			st.sql = string(text)
			return nil
		})
	if err != nil {
		return err
	}
	withoutStrings := quoted.ReplaceAllStringFunc(st.sql, func(text string) string {
		if text[0] == '`' {
			return text
		}
		return "''"
	})
	if !reading.MatchString(st.sql) || touchingFiles.MatchString(withoutStrings) {
		return errReadOnly
	}
	maps.DeleteFunc(st.settings, func(name, _ string) bool { return !harmlessSetting.MatchString(name) })
	st.settings["max_execution_time"] = strconv.Itoa(readerSeconds)
	st.settings["max_memory_usage"] = strconv.Itoa(database.ReaderMemory)
	st.settings["max_result_bytes"] = strconv.Itoa(readerResultBytes)
	st.isRestricted, st.session = true, ""
	return nil
}
