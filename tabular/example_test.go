package tabular_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/tabular"
	"github.com/qbatch/qbatch/topology"
)

func ExampleReadings() {
	const table = `Day;Sensor;Temperature
Monday;roof;18,5
Monday;hall;21,0
Monday;cellar;14,5
Tuesday;roof;20,0
Tuesday;cellar;15,0
`
	links, err := topology.Read(strings.NewReader("from,to\nroof,hall\nhall,cellar\n"), topology.Options{})
	if err != nil {
		log.Fatal(err)
	}
	problems, err := tabular.Readings(strings.NewReader(table), tabular.ReadingsOptions{
		Options: tabular.Options{Graph: links},
		Agent:   "sensor", Values: []string{"temperature"}, Problem: "day",
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Join(problems.Notes, "\n"))
	for i := range problems.Len() {
		day, p, err := problems.At(i)
		if err != nil {
			log.Fatal(err)
		}
		results, err := batch.Solve(context.Background(), []batch.Problem{p}, batch.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.2f\n", day, results[0].X[0])
	}
	// Output:
	// an agent with no reading relays: 1 time (first "hall" in problem "Tuesday")
	// Monday: 18.00
	// Tuesday: 17.50
}
