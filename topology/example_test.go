package topology_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/qbatch/qbatch/topology"
)

func Example() {
	const links = `from,to,metres
kitchen,hall,4
hall,study,6
`
	rooms, err := topology.Read(strings.NewReader(links), topology.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(rooms.Names())
	for _, note := range rooms.Notes() {
		fmt.Println(note)
	}

	// The agents may come in any order. This graph suits a batch.Problem that has them so.
	graph, err := rooms.Match([]string{"hall", "study", "kitchen"}, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the hall's neighbours are the agents", graph.Neighbors(0))
	// Output:
	// [kitchen hall study]
	// skipped line 1, "from,to,metres", as a header
	// the nodes are in the columns "from" and "to"; ignored "metres"
	// the weights are ignored, as the method has none
	// the hall's neighbours are the agents [1 2]
}
