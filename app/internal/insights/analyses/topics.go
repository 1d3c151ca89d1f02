package analyses

import (
	"context"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"sentistream/app/internal/insights"
	"sentistream/internal/database"
	"sentistream/internal/progress"
	"sentistream/internal/query"
	"sentistream/models"
)

// Titles are classified a few at a time, as an entailment model takes seconds over each. The results are stored every
// few seconds, so an interruption loses little.
const titlesAtOnce, storeTopicsEvery = 16, 5 * time.Second

// A TopicModel sorts titles into topics, as a *models.Topics does.
type TopicModel interface {
	Name() string
	// Setup changes whenever the answers would.
	Setup() string
	Sort(ctx context.Context, titles []string) (topics []string, scores []float32, err error)
}

// Topics sums up the products by their topic.
type Topics struct {
	Run
	Model      string  `json:"model"`
	Classified int     `json:"classified" doc:"Products that were new to this model and these labels, or had a new title."`
	Topics     []Topic `json:"topics"     doc:"The one with most products first."`
}

// A Topic sums up its products, and their reviews.
type Topic struct {
	Topic       string           `json:"topic"      ch:"topic"`
	Products    uint64           `json:"products"   ch:"products"`
	Reviews     uint64           `json:"reviews"    ch:"reviews"`
	Levels      []uint64         `json:"levels"     ch:"levels"     doc:"Reviews by level, from 1, the most negative, to 5."`
	Unscored    uint64           `json:"unscored" ch:"unscored" doc:"Those without a verdict: they have no words, or no model knows their language. They are counted as neutral, and of level 3. Take them out of any share."`
	MeanScore   *float64         `json:"mean_score" ch:"mean_score" doc:"Null without reviews."`
	TopProducts []insights.Named `json:"top_products"                   doc:"Its most reviewed products."`
}

// OpenAndFindTopics is FindTopics with the model that the options name.
func OpenAndFindTopics(ctx context.Context, db *database.DB, s insights.Filter, o models.TopicOptions) (Topics, error) {
	tell(ctx, "opening the model, which is downloaded on first use", 0)
	model, err := models.OpenTopics(ctx, o)
	if err != nil {
		return Topics{}, err
	}
	defer model.Close()
	return FindTopics(ctx, db, s, model)
}

// FindTopics gives a topic to each product in the scope that this model has not seen, and makes its answers the view
// product_topics.
func FindTopics(ctx context.Context, db *database.DB, s insights.Filter, model TopicModel) (t Topics, err error) {
	if err := s.Validate(); err != nil {
		return t, err
	}
	d, err := begin(ctx, db, "topics", "", s)
	if err != nil {
		return t, err
	}
	p := s.ProductParams().With(query.Params{"setup": model.Setup()})
	unseen, err := query.Rows[insights.Named](ctx, db, statement("topic_titles"), p)
	if err != nil {
		return t, err
	}
	if err := classifyTitles(ctx, db, unseen, model); err != nil {
		return t, err
	}
	rows, err := query.Rows[struct {
		Topic
		IDs    []string `ch:"ids"`
		Titles []string `ch:"titles"`
	}](database.WithQuorum(ctx), db, statement("topics"), p)
	if err != nil {
		return t, err
	} else if len(rows) == 0 {
		return t, errNoTitles
	}
	t = Topics{Run: d.Run, Model: model.Name(), Classified: len(unseen)}
	for _, row := range rows {
		for i, id := range row.IDs {
			row.TopProducts = append(row.TopProducts, insights.Named{ID: id, Title: row.Titles[i]})
		}
		t.Topics = append(t.Topics, row.Topic)
	}
	return t, d.finish(ctx, model.Setup(), t)
}

func classifyTitles(ctx context.Context, db *database.DB, products []insights.Named, model TopicModel) error {
	bar := progress.Start("finding topics", progress.Products, int64(len(products)))
	defer bar.Stop()
	for all := len(products); len(products) > 0; {
		var topics []string
		var scores []float32
		for began := time.Now(); len(topics) < len(products) && time.Since(began) < storeTopicsEvery; {
			next := products[len(topics):min(len(topics)+titlesAtOnce, len(products))]
			moreTopics, moreScores, err := model.Sort(ctx, query.Column(next, func(p insights.Named) string { return p.Title }))
			if err != nil {
				return err
			}
			topics = append(topics, moreTopics...)
			scores = append(scores, moreScores...)
			bar.Add(int64(len(next)))
			tell(ctx, "sorting titles", float64(all-len(products)+len(topics))/float64(all))
		}
		done := products[:len(topics)]
		if err := insertWithQuorum(ctx, db, "topic_rows (setup, model, product_id, title_hash, topic, score)",
			slices.Repeat([]string{model.Setup()}, len(done)), slices.Repeat([]string{model.Name()}, len(done)),
			query.Column(done, func(p insights.Named) string { return p.ID }),
			query.Column(done, func(p insights.Named) uint64 { return xxhash.Sum64String(p.Title) }), topics,
			scores); err != nil {
			return err
		}
		products = products[len(done):]
	}
	return nil
}

// LastTopics returns what FindTopics last did, or ErrNotRun.
func LastTopics(ctx context.Context, db *database.DB) (Topics, error) {
	return lastReport[Topics](ctx, db, "topics")
}
