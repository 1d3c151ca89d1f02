package analyses

import (
	"context"
	"slices"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

// StoreProfile makes p, which is of the scope s, what the view review_profile shows.
func StoreProfile(ctx context.Context, db *database.DB, s insights.Filter, p insights.Profile) error {
	d, err := begin(ctx, db, "profile", "profile_rows", s)
	if err != nil {
		return err
	}
	volume := query.Column(p.Volume, func(v insights.Volume) insights.Bin {
		return insights.Bin{Value: p.By.Label(v.Start), Reviews: v.Reviews}
	})
	var fields []string
	var bins []insights.Bin
	others := []insights.Distribution{{Field: "missing", Bins: p.Missing}, {Field: "volume", Bins: volume}}
	for _, part := range slices.Concat(p.Distributions, others) {
		fields = append(fields, slices.Repeat([]string{part.Field}, len(part.Bins))...)
		bins = append(bins, part.Bins...)
	}
	if err := insertWithQuorum(ctx, db, "profile_rows (analysis, run_id, field, value, reviews)",
		slices.Repeat([]string{d.analysis}, len(bins)), slices.Repeat([]uint64{d.id}, len(bins)), fields,
		query.Column(bins, func(b insights.Bin) string { return b.Value }),
		query.Column(bins, func(b insights.Bin) uint64 { return b.Reviews })); err != nil {
		return err
	}
	return d.finish(ctx, "", d.Run)
}

// StoreBreakdown puts every group, whatever the page, in the view sentiment_breakdowns. Those of other dimensions stay.
func StoreBreakdown(ctx context.Context, db *database.DB, q insights.BreakdownQuery) error {
	if err := q.Validate(); err != nil {
		return err
	}
	d, err := begin(ctx, db, "breakdown by "+q.By, "breakdown_rows", q.Filter)
	if err != nil {
		return err
	}
	if err := d.exec(ctx, "store_breakdown", q.Params()); err != nil {
		return err
	}
	return d.finish(ctx, "", d.Run)
}
