package scorer_test

import (
	"context"
	"fmt"
	"log"

	"sentistream/models"
	"sentistream/schema"
	"sentistream/scorer"
)

// Judge does a scorer's work without Kafka.
func ExampleJudge() {
	ctx := context.Background()
	classifier, err := models.Open(ctx, models.Options{Model: "linear"})
	if err != nil {
		log.Fatal(err)
	}
	reviews := []*schema.Review{{Text: "Stopped charging after a week"}, {Text: "Fine"}}
	outcomes, err := scorer.Judge(ctx, classifier, scorer.Filter{MinWords: 2}, reviews)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outcomes[0].Label)
	fmt.Println(outcomes[1].Err)
	// Output:
	// negative
	// filtered
}
