package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/schema"
)

type rejectFlags struct{ insights.RejectFilter }

func (r *rejectFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&r.Stage, "stage", "", "only those of replay, score or sink")
	flags.StringVar(&r.ID, "id", "", "only the one with this reject_id")
	flags.Uint64Var(&r.Limit, "limit", 0, "only this many, the newest")
}

func (r *rejectFlags) validate() error {
	if !slices.Contains([]string{"", schema.StageReplay, schema.StageScore, schema.StageSink}, r.Stage) {
		return errors.New("--stage takes replay, score or sink")
	}
	return nil
}

func (a *app) rejectsCommand() *cobra.Command {
	f := new(rejectFlags)
	list := a.define(&cobra.Command{
		Use:     "list",
		Short:   "List rejects, newest first, without those whose review has been stored since",
		Long:    "List rejects, newest first, without those whose review has been stored since. --json prints one object a line.",
		Example: "  sentistream rejects list --limit 20\n  sentistream rejects list --stage replay --json",
	}, nil, func(ctx context.Context, _ []string) error { return a.listRejects(ctx, f.RejectFilter) }, f, &a.clickhouse)
	resend := a.define(&cobra.Command{
		Use:   "resend",
		Short: "Give rejects back to the stage that made them",
		Long: `Give rejects back to the stage that made them, after fixing the cause.

Rows that replay could not read are not sent: fix the file and replay it, which stores nothing twice.`,
		Example: "  sentistream rejects resend --stage score",
	}, nil, func(ctx context.Context, _ []string) error { return a.resendRejects(ctx, f.RejectFilter) }, f, &a.clickhouse, &a.kafka)
	return parent("rejects", "List what could not be used, and send it again", list, resend)
}

type rejectJSON struct {
	ID         string    `json:"reject_id"`
	RejectedAt time.Time `json:"rejected_at"`
	Stage      string    `json:"stage"`
	Reason     string    `json:"reason"`
	Source     string    `json:"source"`
	Position   int64     `json:"position"`
	ReviewID   any       `json:"review_id"`
	Payload    any       `json:"payload"`        // if it is text
	Binary     []byte    `json:"payload_base64"` // if it is not
}

func (a *app) listRejects(ctx context.Context, filter insights.RejectFilter) error {
	db, err := a.openForReading(ctx)
	if err != nil {
		return err
	}
	listed := 0
	err = insights.Rejects(ctx, db, filter, func(r *schema.Reject) error {
		listed++
		row, shown := rejectJSON{r.ID, r.RejectedAt, r.Stage, r.Reason, r.Source, r.Position, orNull(r.ReviewID), string(r.Payload), nil}, string(r.Payload)
		if !utf8.Valid(r.Payload) {
			row.Payload = nil
			row.Binary = r.Payload
			shown = fmt.Sprintf("(%d bytes that are not text)", len(r.Payload))
		}
		return a.print(row, func(w io.Writer) {
			fmt.Fprintf(w, "%s  %s  %s:%d  %s\n    %s\n", r.RejectedAt.Format(time.DateTime), output.Line(r.Stage), output.Line(r.Source), r.Position,
				output.Line(r.Reason), output.Clip(shown, 110))
		})
	})
	if err == nil && listed == 0 {
		slog.Info("no rejects")
	}
	return err
}

func (a *app) resendRejects(ctx context.Context, filter insights.RejectFilter) error {
	db, err := a.openForReading(ctx)
	if err != nil {
		return err
	}
	cluster, err := a.openKafka(ctx, failFast)
	if err != nil {
		return err
	}
	publisher := cluster.NewPublisher()
	defer publisher.Close()
	var result struct {
		Resent  int `json:"resent"`
		Skipped int `json:"skipped"`
	}
	var batch []*kgo.Record
	err = insights.Rejects(ctx, db, filter, func(r *schema.Reject) (err error) {
		record := cluster.Resend(r)
		if record == nil {
			result.Skipped++
			return nil
		}
		batch = append(batch, record)
		result.Resent++
		if len(batch) == 256 {
			err = publisher.Send(ctx, batch)
			batch = nil
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := publisher.Send(ctx, batch); err != nil {
		return err
	}
	return a.print(result, func(w io.Writer) {
		fmt.Fprintf(w, "Sent %d again. Running scorers and sinks, or the next run, take them up.\n", result.Resent)
		if result.Skipped > 0 {
			fmt.Fprintf(w, "Left %d rows that could not be read from their files: fix those and replay them, which stores nothing twice.\n", result.Skipped)
		}
	})
}
