package tgl_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/tgl-lang/tgl"
)

const machines = `
grammar sentences: tree {
  start s
  s -> S("cats" "sleep") # 0.75
  s -> S("cats" s)       # 0.25
}
transducer reverse: tree -> string {
  start q
  q.S(x y)  -> q.y q.x
  q."cats"  -> "neko"
  q."cats"  -> "neru"
  q."sleep" -> "neru"
}`

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func machine(name string) *tgl.Machine {
	return must(must(tgl.Compile("machines.tgl", machines, tgl.OpenOptions{})).Machine(context.Background(), name))
}

func ExampleCompile() {
	_, err := tgl.Compile("typo.tgl", `print(wrods("a b"))`, tgl.OpenOptions{})
	fmt.Println(err)
	// Output:
	// typo.tgl:1:7: error: unknown name `wrods`
	//    1 | print(wrods("a b"))
	//      |       ^^^^^
	//      = did you mean `words`?
}

func ExampleProgram_WriteArtifact() {
	ctx, folder := context.Background(), must(os.MkdirTemp("", "tgl"))
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "greet.tglc")
	if err := must(tgl.Compile("greet.tgl", `print("hello", args[0])`, tgl.OpenOptions{})).WriteArtifact(ctx, path); err != nil {
		log.Fatal(err)
	}
	if err := must(tgl.Open(path, tgl.OpenOptions{})).Run(ctx, tgl.RunOptions{Stdout: os.Stdout, Args: []string{"world"}}); err != nil {
		log.Fatal(err)
	}
	// Output: hello world
}

func ExampleMachine_Save() {
	folder := must(os.MkdirTemp("", "tgl"))
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "sentences.rtg")
	if err := machine("sentences").Save(path); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", must(os.ReadFile(path)))
	// Output:
	// % TYPE RTG
	// s
	// s -> S("cats" "sleep") # 0.75
	// s -> S("cats" s) # 0.25
}

func ExampleMachine_Decode() {
	results := must(machine("sentences").Decode(context.Background(), tgl.Words{"cats", "cats", "sleep"}, tgl.BestOptions{}))
	fmt.Printf("%v %.4f\n", results[0].Output, math.Exp(results[0].LogWeight))
	// Output: (S cats (S cats sleep)) 0.1875
}

func ExampleMachine_Derive() {
	ctx := context.Background()
	forest := must(machine("reverse").Derive(ctx, nil, tgl.Words{"neru", "neko"}))
	fmt.Printf("%v derivations weigh %.1f\n", must(forest.Count(ctx)), math.Exp(must(forest.LogWeight(ctx))))
	for _, r := range must(forest.Best(ctx, tgl.BestOptions{K: 5})) {
		fmt.Println(r.Output)
	}
	// Output:
	// 2 derivations weigh 2.0
	// (S cats cats)
	// (S cats sleep)
}

func ExampleMachine_Train() {
	ctx, tree := context.Background(), must(tgl.ParseTree("(S cats sleep)"))
	examples := []tgl.Example{{Source: tree, Target: tgl.Words{"neru", "neko"}, Count: 3}, {Source: tree, Target: tgl.Words{"neru", "neru"}}}
	trained := must(machine("reverse").Train(ctx, examples, tgl.TrainOptions{Normalize: "pattern"}))
	best := must(trained.Decode(ctx, tree, tgl.BestOptions{}))[0]
	fmt.Printf("%v %.2f\n", best.Output, math.Exp(best.LogWeight))
	// Output: neru neko 0.75
}

func ExampleMachine_Train_cancelled() {
	ctx, cancel := context.WithCancel(context.Background())
	_, err := machine("sentences").Train(ctx, []tgl.Example{{Target: tgl.Words{"cats", "sleep"}}}, tgl.TrainOptions{
		Iterations: math.MaxInt32, Tolerance: -1,
		OnIteration: func(iteration int, _ float64) {
			if iteration == 3 {
				cancel()
			}
		},
	})
	fmt.Println(errors.Is(err, context.Canceled))
	// Output: true
}

func ExampleMachine_Compose() {
	ctx := context.Background()
	strings := must(machine("sentences").Compose(ctx, machine("reverse")))
	fmt.Printf("%.2f\n", math.Exp(must(must(strings.Derive(ctx, nil, tgl.Words{"neru", "neko"})).LogWeight(ctx))))
	// Output: 0.75
}

func ExampleMachine_Then() {
	ctx, cascade := context.Background(), must(machine("sentences").Then(machine("reverse")))
	trained := must(cascade.Train(ctx, []tgl.Example{{Target: tgl.Words{"neru", "neko"}}}, tgl.TrainOptions{}))
	fmt.Println(len(trained.Stages()), must(must(trained.Derive(ctx, nil, tgl.Words{"neru", "neko"})).Count(ctx)))
	// Output: 2 1
}
