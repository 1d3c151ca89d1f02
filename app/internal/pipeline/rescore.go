package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/connect"
	"sentistream/internal/atomicfile"
	"sentistream/internal/database"
	"sentistream/internal/disk"
	"sentistream/internal/kafka"
	"sentistream/internal/progress"
	"sentistream/internal/query"
	"sentistream/internal/retry"
	"sentistream/internal/versions"
	"sentistream/schema"
)

const (
	// A page is read whole, so that no statement stays open while the scorers work.
	rescorePage = 10_000
	// rescoreBatch is about what a scorer takes at once.
	rescoreBatch = 512
)

// A Rescoring sends stored reviews through the scorers again.
//
// It takes the rows of the batches that were stored when it began. A rescored or edited review is in a later batch, so
// that one number is all that it needs to resume.
type Rescoring struct {
	insights.Filter
	DB      *database.DB
	Cluster *kafka.Cluster
	// Checkpoint is the file that keeps that number until the rescoring has ended.
	Checkpoint string
}

// Rescored says what a Rescoring did, since it was last resumed.
type Rescored struct {
	// Chosen counts the reviews that it had yet to do.
	Chosen int64 `json:"chosen"`
	// Left counts those of them that still have their old verdict, as the scorers rejected them or are of an earlier
	// release.
	Left    int64   `json:"left"`
	Resumed bool    `json:"resumed"`
	Seconds float64 `json:"seconds"`
}

// Run returns when the new verdicts are stored. Scorers and a sink must be running.
func (r Rescoring) Run(ctx context.Context) (result Rescored, err error) {
	began := time.Now()
	if _, err := finishEarlierWork(ctx, r.Cluster); err != nil {
		return result, err
	}
	through, resumed, err := r.lastBatch(ctx)
	if err != nil {
		return result, err
	}
	chosen := r.Params().With(query.Params{"through": through})
	count := func() (int64, error) {
		n, err := query.Value[uint64](database.WithQuorum(ctx), r.DB, statement("rescore_count"), chosen)
		return int64(n), err
	}
	result.Resumed = resumed
	if result.Chosen, err = count(); err != nil {
		return result, err
	}
	bar := progress.Start("rescoring", progress.Rows, result.Chosen)
	err = r.publishAll(ctx, chosen, bar)
	bar.Stop()
	if err != nil {
		return result, err
	}
	if result.Left, err = count(); err != nil {
		return result, err
	}
	result.Seconds = time.Since(began).Seconds()
	if err := sweep(ctx, r.DB); err != nil {
		return result, err
	}
	return result, os.Remove(r.Checkpoint)
}

// lastBatch returns the batch in the checkpoint, or else the table's last, which it saves there.
func (r Rescoring) lastBatch(ctx context.Context) (batch uint64, resumed bool, err error) {
	text, _ := os.ReadFile(r.Checkpoint) // without one, it starts afresh
	if batch, err := strconv.ParseUint(string(text), 10, 64); err == nil {
		slog.Info("resuming an interrupted rescoring")
		return batch, true, nil
	}
	if batch, err = query.Value[uint64](database.WithQuorum(ctx), r.DB, statement("rescore_last_batch"), nil); err != nil {
		return 0, false, err
	}
	if err = disk.MkdirAll(filepath.Dir(r.Checkpoint), 0o700); err == nil {
		err = atomicfile.WriteBytes(r.Checkpoint, 0o600, strconv.AppendUint(nil, batch, 10))
	}
	if err != nil {
		return 0, false, fmt.Errorf("save the rescoring's checkpoint: %w", err)
	}
	return batch, false, nil
}

// publishAll goes through the chosen rows in the order of the table, a page at a time.
func (r Rescoring) publishAll(ctx context.Context, chosen query.Params, bar *progress.Bar) error {
	publisher := r.Cluster.NewPublisher()
	defer publisher.Close()
	throttle := newThrottle(r.Cluster, rescoreBatch)
	after := query.Params{"first_page": true, "after_product": "", "after_time": 0, "after_hash": 0, "take": rescorePage}
	for {
		var page []storedReview
		err := retry.Do(ctx, "reading stored reviews", func() (err error) {
			page, err = query.Rows[storedReview](database.WithQuorum(ctx), r.DB, statement("rescore_page"), chosen.With(after))
			return err
		})
		if err != nil {
			return err
		}
		if len(page) == 0 {
			return connect.Drain(ctx, r.Cluster)
		}
		for some := range slices.Chunk(page, rescoreBatch) {
			if err := throttle.wait(ctx, len(some)); err != nil {
				return err
			}
			if err := publisher.Publish(ctx, query.Column(some, storedReview.event)); err != nil {
				return err
			}
			bar.Add(int64(len(some)))
		}
		last := page[len(page)-1]
		after = after.With(query.Params{
			"first_page": false, "after_product": last.ProductID, "after_time": last.SortTime, "after_hash": last.Hash,
		})
	}
}

// A storedReview is a row of reviews without its verdict.
type storedReview struct {
	ID             string  `ch:"review_id"`
	ProductID      string  `ch:"product_id"`
	ProductTitle   string  `ch:"product_title"`
	UserID         string  `ch:"user_id"`
	Title          string  `ch:"title"`
	Text           string  `ch:"text"`
	Time           int64   `ch:"written"`
	Rating         float32 `ch:"stars"`
	HelpfulVotes   *int32  `ch:"helpful_votes"`
	TotalVotes     *int32  `ch:"total_votes"`
	Verified       *bool   `ch:"verified_purchase"`
	Vine           *bool   `ch:"vine"`
	ReferenceLabel string  `ch:"reference"`
	Source         string  `ch:"input"`
	Position       int64   `ch:"position"`
	SourceKey      string  `ch:"source_key"`
	Attributes     string  `ch:"attributes_json"`
	UpdatedAt      int64   `ch:"updated"`
	Sequence       int64   `ch:"sequence"`
	Generation     int64   `ch:"generation"`
	SortTime       int64   `ch:"sort_time"`
	Hash           uint64  `ch:"id_hash"`
}

// event names the version that was read, so that an edit or a delete since then wins.
func (s storedReview) event() schema.Event {
	var attributes map[string]string
	_ = json.Unmarshal([]byte(s.Attributes), &attributes) // only a row that no sink wrote can fail, and it is then left
	return &schema.Review{
		ID: s.ID, ProductID: s.ProductID, ProductTitle: s.ProductTitle, UserID: s.UserID, Title: s.Title, Text: s.Text,
		Time: versions.Time(s.Time), Rating: s.Rating, HelpfulVotes: s.HelpfulVotes, TotalVotes: s.TotalVotes,
		Verified: s.Verified, Vine: s.Vine, ReferenceLabel: s.ReferenceLabel, Source: s.Source, Position: s.Position,
		IngestedAt: time.Now(), SourceKey: s.SourceKey, Attributes: schema.NewAttributes(attributes),
		Version: schema.Version{UpdatedAt: versions.Time(s.UpdatedAt), Sequence: s.Sequence, Generation: s.Generation + 1},
	}
}
