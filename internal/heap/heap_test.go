package heap

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func metric(name string) uint64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}

func TestSmallHeapsAreRarelyCollected(t *testing.T) {
	t.Setenv("GOGC", "")
	usual := metric("/gc/gogc:percent")
	Prepare()
	if goal := metric("/gc/heap/goal:bytes"); goal < initialSize {
		t.Errorf("the heap is first collected at %d bytes", goal)
	}
	for began := time.Now(); metric("/gc/gogc:percent") != usual; runtime.GC() {
		if time.Since(began) > time.Minute {
			t.Fatal("collections do not return to their usual pace")
		}
	}
	if goal := metric("/gc/heap/goal:bytes"); goal < initialSize {
		t.Errorf("the heap is next collected at %d bytes", goal)
	}
}
