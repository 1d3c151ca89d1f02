package analyses

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/analyses/internal/cluster"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

const (
	minK, maxK = 2, 10
	// Sample sizes, so that memory does not grow with the table: for fitting the centres, for the silhouette, and for the
	// plot. The two smaller samples are the first rows of the largest.
	fitted, judged, plotted = 50_000, 5000, 1500
)

// A SegmentQuery sorts reviews into segments.
type SegmentQuery struct {
	insights.Filter
	// K is the number of segments. At 0 it is the one with the best silhouette.
	K    int
	Seed uint64
}

// Validate says what is wrong with the query.
func (q SegmentQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), insights.CheckRange("--k", cmp.Or(q.K, minK), minK, maxK))
}

// Segments are kinds of review, by K-Means.
type Segments struct {
	Run
	Seed             uint64      `json:"seed"`
	Reviews          uint64      `json:"reviews"           doc:"All of them have a segment, and count in its figures."`
	Sample           int         `json:"sample"            doc:"How many of them the centres, the inertia and the components come from."`
	SilhouetteSample int         `json:"silhouette_sample"`
	Features         []Feature   `json:"features"`
	Trials           []Trial     `json:"trials"`
	K                int         `json:"k"`
	Components       []Component `json:"components" doc:"The principal components, the first first."`
	Points           []Point     `json:"points"     doc:"Some reviews of the sample, on the first two components."`
	Segments         []Segment   `json:"segments"   doc:"Numbered from 1, by their size in the sample."`
}

// A Trial is how well one number of segments fits.
type Trial struct {
	K          int     `json:"k"`
	Silhouette float64 `json:"silhouette"`
	Inertia    float64 `json:"inertia"`
}

// A Component is a direction in which reviews differ.
type Component struct {
	Explained float64   `json:"explained_variance" doc:"As a share."`
	Weights   []float64 `json:"weights"            doc:"In the order of features."`
}

// A Point is one review.
type Point struct {
	X       float32 `json:"x"`
	Y       float32 `json:"y"`
	Segment int     `json:"segment"`
}

// A Segment sums up its reviews.
type Segment struct {
	Segment     int            `json:"segment"`
	Reviews     uint64         `json:"reviews"`
	Profile     string         `json:"profile" doc:"Where it differs most from the average, in words."`
	MeanScore   float64        `json:"mean_score"`
	Centre      []float64      `json:"centre"  doc:"In standard deviations from the mean, in the order of features."`
	Means       []*float64     `json:"means"   doc:"In each feature's own unit. Null where none of its reviews has it."`
	TopProducts []ProductCount `json:"top_products"`
	TopStores   []insights.Bin `json:"top_stores"`
}

// A ProductCount is a number of reviews of one product.
type ProductCount struct {
	insights.Named
	Reviews uint64 `json:"reviews"`
}

// FindSegments fits segments to a sample, and puts every review of the scope in the view review_segments.
func FindSegments(ctx context.Context, db *database.DB, q SegmentQuery) (s Segments, err error) {
	if err := q.Validate(); err != nil {
		return s, err
	}
	d, err := begin(ctx, db, "segments", "segment_rows", q.Filter)
	if err != nil {
		return s, err
	}
	logged := query.Column(features, func(f feature) bool { return f.logged })
	p := q.Params().With(query.Params{"logged": logged, "seed": q.Seed, "take": fitted})
	type row struct {
		Point []float64 `ch:"measured"`
	}
	tell(ctx, "drawing a sample", 0)
	sample, err := query.Rows[row](ctx, db, statement("segment_sample"), p)
	if err != nil || len(sample) == 0 {
		return s, cmp.Or(err, errNoReviews)
	}
	points := query.Column(sample, func(r row) []float64 { return r.Point })
	found, means, scales := standardise(points)
	s = Segments{
		Run:              d.Run,
		Seed:             q.Seed,
		Sample:           len(points),
		SilhouetteSample: min(len(points), judged),
		Features:         found,
	}
	tell(ctx, "trying numbers of segments", 0.2)
	chosen, err := s.fit(points, q.K)
	if err != nil {
		return s, err
	}
	if err := s.project(points, chosen.Labels); err != nil {
		return s, err
	}
	tell(ctx, "giving each review its segment", 0.7)
	if err := d.exec(ctx, "store_segments", p.With(query.Params{
		"means":   means,
		"scales":  scales,
		"centres": chosen.Centres,
		"first":   s.Components[0].Weights,
		"second":  s.Components[1].Weights,
	})); err != nil {
		return s, err
	}
	if err := s.sumUp(ctx, d, chosen.Centres); err != nil {
		return s, err
	}
	return s, d.finish(ctx, "", s)
}

// fit tries each k that the points allow, and returns the one that was asked for, or else the best.
func (s *Segments) fit(points [][]float64, k int) (chosen cluster.Clustering, err error) {
	var all errgroup.Group
	all.SetLimit(runtime.GOMAXPROCS(0))
	clusterings := make([]cluster.Clustering, maxK+1)
	silhouettes := make([]float64, maxK+1)
	for k := min(maxK, len(points)-1); k >= minK; k-- {
		all.Go(func() error {
			clusterings[k] = cluster.KMeans(points, k, s.Seed)
			silhouettes[k] = cluster.Silhouette(points[:s.SilhouetteSample], clusterings[k].Labels[:s.SilhouetteSample])
			return nil
		})
	}
	_ = all.Wait()
	for k, c := range clusterings {
		if k >= minK && len(c.Centres) == k {
			s.Trials = append(s.Trials, Trial{k, silhouettes[k], c.Inertia})
		}
	}
	if len(s.Trials) == 0 {
		return chosen, UnfitError(
			"these reviews are too few, or too alike, to have segments; loosen the filters, or store more")
	}
	s.K = cmp.Or(k, slices.MaxFunc(s.Trials, func(a, b Trial) int { return cmp.Compare(a.Silhouette, b.Silhouette) }).K)
	if len(clusterings[s.K].Centres) < s.K {
		return chosen, fmt.Errorf("these reviews are too few, or too alike, for %d segments; give --k up to %d",
			k, s.Trials[len(s.Trials)-1].K)
	}
	return clusterings[s.K], nil
}

func (s *Segments) project(points [][]float64, labels []int) error {
	weights, explained, ok := cluster.PCA(points)
	if !ok {
		return errors.New("the principal components cannot be found; try another --seed")
	}
	used := 0
	for _, f := range s.Features {
		if f.Used {
			used++
		}
	}
	for i := range min(max(used, 2), len(weights)) {
		s.Components = append(s.Components, Component{explained[i], weights[i]})
	}
	for i, p := range points[:min(len(points), plotted)] {
		s.Points = append(s.Points,
			Point{float32(floats.Dot(p, weights[0])), float32(floats.Dot(p, weights[1])), labels[i] + 1})
	}
	return nil
}

// sumUp describes each segment by all of its stored reviews.
func (s *Segments) sumUp(ctx context.Context, d draft, centres [][]float64) error {
	totals, err := query.Rows[struct {
		Segment   uint8     `ch:"segment"`
		Reviews   uint64    `ch:"reviews"`
		MeanScore float64   `ch:"mean_score"`
		Means     []float64 `ch:"means"`
	}](database.WithQuorum(ctx), d.db, statement("segments"), d.params())
	if err != nil {
		return err
	}
	leaders, err := query.Rows[struct {
		Segment uint8  `ch:"segment"`
		IsStore bool   `ch:"is_store"`
		Name    string `ch:"name"`
		Reviews uint64 `ch:"reviews"`
	}](database.WithQuorum(ctx), d.db, statement("segment_leaders"), d.params())
	if err != nil {
		return err
	}
	for _, t := range totals {
		centre := centres[t.Segment-1]
		segment := Segment{
			int(t.Segment),
			t.Reviews,
			inWords(centre),
			t.MeanScore,
			centre,
			query.Column(t.Means, unlessNaN),
			[]ProductCount{},
			[]insights.Bin{},
		}
		for _, l := range leaders {
			if l.Segment == t.Segment && l.IsStore {
				segment.TopStores = append(segment.TopStores, insights.Bin{Value: l.Name, Reviews: l.Reviews})
			} else if l.Segment == t.Segment {
				segment.TopProducts = append(segment.TopProducts, ProductCount{insights.Named{ID: l.Name}, l.Reviews})
			}
		}
		if err := insights.Name(ctx, d.db, segment.TopProducts,
			func(p *ProductCount) (string, *string) { return p.ID, &p.Title }); err != nil {
			return err
		}
		s.Reviews += t.Reviews
		s.Segments = append(s.Segments, segment)
	}
	return nil
}

func unlessNaN(v float64) *float64 {
	if math.IsNaN(v) {
		return nil
	}
	return &v
}

// LastSegments returns what FindSegments last did, or ErrNotRun.
func LastSegments(ctx context.Context, db *database.DB) (Segments, error) {
	return lastReport[Segments](ctx, db, "segments")
}
