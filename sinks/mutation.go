package sinks

import (
	"context"
	"fmt"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

// A mutation deletes or changes rows, so that its condition is no longer true of any.
type mutation struct {
	table, change string
	where         query.Statement
	params        query.Params
}

// mutate returns once this replica has carried the mutation out. A replica that is down does so when it is back.
//
// It queues the mutation and then watches it, since a statement that waited would run into the driver's timeout. It
// queues nothing while an earlier mutation is at work, as that may be this one, from a process that was killed.
func mutate(ctx context.Context, db *database.DB, m mutation) error {
	count := query.Statement{Name: m.where.Name, SQL: "SELECT count() FROM " + m.table + " WHERE " + m.where.SQL}
	alter := query.Statement{Name: m.where.Name, SQL: "ALTER TABLE " + m.table + " " + m.change + " WHERE " + m.where.SQL}
	for range maxAttempts {
		// A replica that lags may see less in a subquery. The count shows that, and the next round makes up for it.
		settings := clickhouse.Settings{"mutations_sync": 0, "allow_nondeterministic_mutations": 1}
		if err := awaitMutations(ctx, db, m.table); database.IsDenied(err) {
			settings["mutations_sync"] = 1 // this user cannot watch
		} else if err != nil {
			return err
		}
		rows, err := query.Value[uint64](consistent(ctx, ""), db, count, m.params)
		if err != nil || rows == 0 {
			return err
		}
		if err := query.Exec(clickhouse.Context(ctx, clickhouse.WithSettings(settings)), db, alter, m.params); err != nil {
			return err
		}
	}
	return fmt.Errorf("rows of %s are left after %d mutations", m.table, maxAttempts)
}

func awaitMutations(ctx context.Context, db *database.DB, table string) error {
	for pause := 10 * time.Millisecond; ; pause = min(pause+pause/2, time.Second) {
		state, err := query.Row[struct {
			Pending uint64 `ch:"pending"`
			Failure string `ch:"failure"`
		}](ctx, db, statement("pending_mutations"), query.Params{"table": table})
		switch {
		case err != nil || state.Pending == 0:
			return err
		case state.Failure != "":
			return fmt.Errorf("ClickHouse cannot rewrite %s; look for damage with `sentistream doctor`: %.300s",
				table, state.Failure)
		}
		if err := retry.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}
