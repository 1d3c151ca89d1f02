package testkit

import (
	"strings"
	"testing"

	"sentistream/internal/database"
)

// A server that ignored grants would let the tests of the documented ones pass whatever they said.
func TestAClickHouseServerEnforcesGrants(t *testing.T) {
	server := NewClickHouseServer(t, ClickHouseUser{Name: "shop", Grants: []string{"GRANT ALL ON shop.*"}})
	for _, scheme := range []string{NativeTCP, HTTP} {
		db := Must(database.New(database.Config{DSN: server.DSN(scheme, "shop", "shop")}))
		defer db.Close()
		Check(db.Create(t.Context()))
		for _, statement := range []string{
			"CREATE DATABASE other",
			"CREATE TABLE t (n UInt8) ENGINE = MergeTree ORDER BY n",
			"SELECT count() FROM system.parts",
		} {
			if err := db.Exec(t.Context(), statement); err == nil || !strings.Contains(err.Error(), "Not enough privileges") {
				t.Errorf("%s over %s: %v", statement, scheme, err)
			}
		}
	}
	server.Kill()
	server.Start()
	if err := server.Database("shop").Ping(t.Context()); err != nil {
		t.Errorf("after a restart: %v", err)
	}
}
