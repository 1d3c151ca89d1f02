package testkit

import (
	"context"
	"errors"
	"fmt"

	"sentistream/internal/database"
)

// Audit returns nil if reviews holds exactly the ids given, once each, and every window equals a recount of it.
func Audit(ctx context.Context, db *database.DB, ids []string) error {
	var rows []struct {
		ID string `ch:"review_id"`
	}
	if err := db.Select(ctx, &rows, "SELECT review_id FROM reviews"); err != nil {
		return err
	}
	times := map[string]int{}
	for _, row := range rows {
		times[row.ID]++
	}
	lost := 0
	doubled := len(rows) - len(times)
	for _, id := range ids {
		if times[id] == 0 {
			lost++
		}
	}
	var problems []error
	if foreign := len(times) - (len(ids) - lost); lost+doubled+foreign > 0 {
		problems = append(problems,
			fmt.Errorf("of %d reviews, %d lost, %d doubled, %d foreign", len(ids), lost, doubled, foreign))
	}
	const day = "toDate(coalesce(review_time, ingested_at))"
	return errors.Join(append(problems,
		recount(ctx, db, "sentiment_by_minute", "''", "toStartOfMinute(ingested_at)", "true"),
		recount(ctx, db, "sentiment_by_day", "''", day, "true"),
		recount(ctx, db, "product_sentiment_by_day", "product_id", day, "true"),
		recount(ctx, db, "undated_sentiment_by_day", "''", day, "review_time IS NULL"),
		recount(ctx, db, "undated_product_sentiment_by_day", "product_id", day, "review_time IS NULL"))...)
}

func recount(ctx context.Context, db *database.DB, table, product, window, counted string) error {
	var wrong uint64
	err := db.QueryRow(ctx, fmt.Sprintf(`
		SELECT count() FROM (SELECT p, w FROM (
			SELECT %[2]s AS p, window_start AS w, toInt64(reviews) AS n, toInt64(positive) AS pos, toInt64(neutral) AS neu,
				toInt64(negative) AS neg, toInt64(unscored) AS uns, mean_score AS s, ifNull(mean_rating, 0) AS r FROM %[1]s
			UNION ALL
			SELECT %[2]s AS p, %[3]s AS w, -count(), -countIf(label = 'positive'), -countIf(label = 'neutral'),
				-countIf(label = 'negative'), -countIf(model = 'none'), -avg(score), -ifNull(avg(rating), 0)
			FROM reviews WHERE %[4]s GROUP BY p, w
		) GROUP BY p, w
		HAVING count() != 2 OR sum(n) != 0 OR sum(pos) != 0 OR sum(neu) != 0 OR sum(neg) != 0 OR sum(uns) != 0
			OR abs(sum(s)) > 1e-6 OR abs(sum(r)) > 1e-6)`, table, product, window, counted)).Scan(&wrong)
	if err == nil && wrong > 0 {
		return fmt.Errorf("%d windows of %s differ from a recount", wrong, table)
	}
	return err
}
