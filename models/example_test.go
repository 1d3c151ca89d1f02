package models_test

import (
	"context"
	"fmt"
	"log"

	"sentistream/models"
)

// The linear model is built in, and needs no download. An empty Options opens the default cascade.
func ExampleOpen() {
	ctx := context.Background()
	classifier, err := models.Open(ctx, models.Options{Model: "linear"})
	if err != nil {
		log.Fatal(err)
	}
	verdicts, err := classifier.Classify(ctx, []models.Input{
		{Text: "Great sound, and it works perfectly."},
		{Text: "It broke after a week. A waste of money."},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range verdicts {
		fmt.Println(v.Label, v.Level)
	}
	_ = classifier.Close()
	// Output:
	// positive 5
	// negative 1
}
