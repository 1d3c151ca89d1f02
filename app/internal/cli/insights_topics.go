package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
	"sentistream/models"
)

func (a *app) topicsCommand() *cobra.Command {
	var (
		scope insights.Scope
		o     models.TopicOptions
	)
	cmd := &cobra.Command{
		Use: questions.Topics.Name, Short: "Sort products into topics, by their titles",
		Long: `It needs no training. A product is classified once for each model and set of labels, and again if its title changes.
The result is stored as the view product_topics.`,
		Example: `  sentistream insights topics
  sentistream insights topics --labels Kitchen,Audio,Outdoors,Others
  sentistream insights topics --topic-model mdeberta-onnx/`,
		Annotations: map[string]string{afterInterrupt: "; the same command carries on"},
	}
	flags := cmd.Flags()
	questions.ScopeFlags(flags, &scope)
	flags.StringSliceVar(&o.Labels, "labels", models.DefaultTopics(), "the `topics`; one called Others takes what fits none of the rest")
	flags.StringVar(&o.Model, "topic-model", models.DefaultTopicModel, "an embedding model, or an entailment model: a Hugging Face name or a folder")
	flags.Float64Var(&o.MinScore, "min-score", 0, "the score under which a title is one of the Others (default: what suits the kind of model)")
	registerDevice(flags, &o.Precision, &o.Device, &o.Workers)
	return answer(a, func() error { return cmp.Or(scope.Validate(), o.Validate()) }, func(ctx context.Context, db *database.DB) (insights.Topics, error) {
		model, err := models.OpenTopics(ctx, o)
		if err != nil {
			return insights.Topics{}, err
		}
		defer model.Close()
		return insights.FindTopics(ctx, db, scope, model)
	}, printTopics, cmd)
}

func printTopics(w io.Writer, t insights.Topics) {
	fmt.Fprintf(w, "%s classified %d products that it had not seen.\n\n", output.Line(t.Model), t.Classified)
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "topic\tproducts\treviews\t%s\tscore\tmost reviewed\n", levelHeadings)
		for _, topic := range t.Topics {
			fmt.Fprintf(w, "%s\t%8d\t%7d\t%s\t%5s\t%s\n", output.Clip(topic.Topic, 32), topic.Products, topic.Reviews,
				levelCells(topic.Levels, topic.Reviews), orDash("%.2f", topic.MeanScore), productName(topic.TopProducts[0], 40))
		}
	})
}
