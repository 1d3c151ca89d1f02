package pipeline

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/dustin/go-humanize"

	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/query"
	"sentistream/internal/versions"
	"sentistream/producers"
	"sentistream/schema"
)

const (
	// A snapshot asks before it deletes more than one in so many of its source's reviews.
	askOver       = 5
	deletesAtOnce = 10_000
)

// A Snapshot is an input that holds all of one source's reviews. Those that it lacks are deleted.
//
// The source's reviews are those that an earlier snapshot of this name listed, and those whose column source is the
// name.
// The table snapshot_members has the newest snapshot to list each. An older snapshot thus deletes nothing that a newer
// one had.
type Snapshot struct {
	Name string
	// Confirm is asked before many reviews are deleted, and stops that with an error.
	Confirm func(consequence string) error

	takenAt, readAt time.Time
	estimated       bool   // its rows have no update times
	members         uint64 // before this snapshot
}

func (s *Snapshot) params() query.Params {
	return query.Params{"name": s.Name, "taken_at": s.takenAt.UnixMilli(), "read_at": s.readAt.UnixMilli()}
}

// begin counts the members first, so that a wrong file's many new reviews do not make its deletes look few.
func (s *Snapshot) begin(ctx context.Context, db *database.DB, in *producers.Input) (err error) {
	s.takenAt, s.readAt = in.Time(), time.Now()
	s.members, err = query.Value[uint64](database.WithQuorum(ctx), db, statement("snapshot_size"), s.params())
	return err
}

// list notes that the snapshot has these reviews. It does nothing on a nil Snapshot.
func (s *Snapshot) list(
	ctx context.Context, db *database.DB, reviews []*schema.Review, decisions []versions.Decision,
) error {
	if s == nil || len(reviews) == 0 {
		return nil
	}
	s.estimated = reviews[0].Version.Estimated
	n := len(reviews)
	err := db.Insert(database.WithNewToken(ctx), "snapshot_members (name, id_hash, taken_at, read_at)",
		slices.Repeat([]string{s.Name}, n),
		query.Column(decisions, func(d versions.Decision) uint64 { return xxhash.Sum64String(d.ID) }),
		slices.Repeat([]int64{s.takenAt.UnixMilli()}, n),
		slices.Repeat([]int64{s.readAt.UnixMilli()}, n))
	if err != nil {
		return fmt.Errorf("list the snapshot's reviews: %w", db.Diagnose(err))
	}
	return nil
}

// deleteOf returns the version that deletes a stored one. Where the source gives update times, the delete keeps the
// review's, so that any later edit brings the review back, and has the snapshot's time as its sequence.
func (s *Snapshot) deleteOf(stored schema.Version) schema.Version {
	v := schema.Version{
		UpdatedAt: stored.UpdatedAt, Sequence: max(stored.Sequence, s.takenAt.UnixMilli()), Replaces: true, Deleted: true,
	}
	if s.estimated {
		v.UpdatedAt = s.takenAt
	}
	return v
}

// bringsBack reports whether the snapshot lists, unchanged, a review that an earlier snapshot lacked and so deleted.
func (s *Snapshot) bringsBack(r *schema.Review, d versions.Decision) bool {
	if s == nil || d.Store || d.Before == nil || r.Version.Deleted {
		return false
	}
	gone := d.Before.Version
	return gone.Deleted && gone.UpdatedAt.Equal(r.Version.UpdatedAt) && gone.Sequence <= s.takenAt.UnixMilli()
}

// countLacking counts the source's stored reviews that the snapshot has not listed.
func (s *Snapshot) countLacking(ctx context.Context, db *database.DB) (int64, error) {
	n, err := query.Value[uint64](database.WithQuorum(ctx), db, statement("snapshot_count_lacking"), s.params())
	return int64(n), err
}

func (s *Snapshot) confirm(lacking int64) error {
	if uint64(lacking)*askOver <= s.members {
		return nil
	}
	return s.Confirm(fmt.Sprintf("The input lacks %s of the %s stored reviews of %q, and they would be deleted.",
		humanize.Comma(lacking), humanize.Comma(int64(s.members)), s.Name))
}

// deleteLacking publishes a delete for each of those reviews.
func (s *Snapshot) deleteLacking(ctx context.Context, db *database.DB, cluster *kafka.Cluster) error {
	type lacking struct {
		ID        string `ch:"review_id"`
		UpdatedAt int64  `ch:"updated"`
		Sequence  int64  `ch:"sequence"`
	}
	publisher := cluster.NewPublisher()
	defer publisher.Close()
	var deletes []schema.Event
	for r, err := range query.Stream[lacking](database.WithQuorum(ctx), db, statement("snapshot_lacking"), s.params()) {
		if err != nil {
			return err
		}
		stored := schema.Version{UpdatedAt: versions.Time(r.UpdatedAt), Sequence: r.Sequence}
		deletes = append(deletes,
			&schema.Review{ID: r.ID, Source: s.Name, IngestedAt: time.Now(), Version: s.deleteOf(stored)})
		if len(deletes) == deletesAtOnce {
			if err := publisher.Publish(ctx, deletes); err != nil {
				return err
			}
			deletes = nil
		}
	}
	return publisher.Publish(ctx, deletes)
}
