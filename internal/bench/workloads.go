package main

import "fmt"

// workload is a command line of tgl. In it, data/NAME is a file of the data, and made/NAME one that inputs.go makes.
type workload struct {
	name, line string
	peer       peer
	// cold, if set, is a file that is put out of the system's cache before each run.
	cold string
	// large workloads are left out of the profile.
	large bool
}

const (
	yamadaKnight = " --data-format tiburon --normalize pattern --tolerance 0"
	tagging      = "train data/carmel/tagging.fsa data/carmel/tagging.fst --data data/carmel/tagging.data --data-format carmel"
	translating  = " --weights data/enja/travatar-weights.txt --input data/enja/test.tree"
	inOneGB      = " --max-memory 1GB"
)

func aligned(copies int) string {
	return fmt.Sprintf(" --trees made/train%[1]d.tree --strings made/train%[1]d.ja --alignments made/train%[1]d.align", copies)
}

func allWorkloads() []workload {
	all := []workload{
		{name: "start", line: "version", large: true},
		{name: "yk100", line: "train data/workloads/yk100.xrs --data data/workloads/yk100.pairs --iterations 5" + yamadaKnight, peer: tiburonTraining},
		{name: "yk2060", line: "train data/workloads/yk2060.xrs --data data/workloads/yk2060.pairs --iterations 20" + yamadaKnight},
		{name: "parse", line: "decode data/workloads/treebank.xrs --backward --quoted --input data/workloads/treebank.strings", peer: cdecParsing},
		{name: "best", line: "best data/tiburon/weighted_trainable.rtg -k 20000", peer: tiburonBest},
		{name: "tag-em", line: tagging + " --iterations 200 --tolerance 0", peer: carmel("--train-cascade -: -M 200 -e 0 -X 1")},
		{name: "tag-gibbs", line: tagging + " --method gibbs --prior 0.01,0.1", peer: carmel("--crp -M 1000 --burnin=400 --priors=0.01,0.1")},
		{name: "extract", line: "extract" + aligned(1) + " --binarize right --compose 4 -o out.tglc", peer: travatarExtracting},
		{name: "translate-text", line: "decode data/enja/travatar-rules.gz --lm data/enja/ja.4gram.arpa.gz" + translating, peer: travatarDecoding},
		{name: "translate-artifacts", line: "decode made/travatar.tglc --lm made/lm.tglc" + translating, peer: travatarDecoding},
	}
	for _, grammar := range []string{"cfg", "anchored", "flat"} {
		all = append(all, workload{name: "tig-" + grammar, line: "decode made/" + grammar + ".tglc --input-format words --input data/enja/test.en"})
	}
	for _, size := range []string{"100K", "1M"} {
		table := "made/table" + size
		all = append(all,
			workload{name: "read-" + size, line: "info " + table + ".xrs", large: size == "1M"},
			workload{name: "compile-" + size, line: "compile " + table + ".tgl -o out.tglc", large: size == "1M"},
			workload{name: "query-" + size, line: "decode " + table + ".tglc --input made/query.tree", large: true})
	}
	all = append(all, workload{name: "query-10M-cold", line: "decode made/table10M.tglc --input made/query.tree", cold: "made/table10M.tglc", large: true})
	return append(all, atScale()...)
}

// atScale names its workloads by how many copies of the corpus they read, and how many their rules were made from.
func atScale() (all []workload) {
	add := func(name, line string) { all = append(all, workload{name: "scale-" + name, line: line, large: true}) }
	for _, copies := range []int{1, 10} {
		add(fmt.Sprint("extract-x", copies), "extract"+aligned(copies)+" -o out.tglc")
		add(fmt.Sprint("extract-1GB-x", copies), "extract"+aligned(copies)+" -o out.tglc"+inOneGB)
	}
	add("extract-shard-x10", "extract"+aligned(10)+" --shard 1/4 -o out.part"+inOneGB)
	add("extract-merge-x10", "merge made/shard1.part made/shard2.part made/shard3.part made/shard4.part -o out.tglc"+inOneGB)
	for _, size := range []struct{ rules, copies int }{{1, 1}, {10, 1}, {10, 10}} {
		name := fmt.Sprintf("-rules-x%d-input-x%d", size.rules, size.copies)
		training := fmt.Sprintf("train made/minimal%d.tglc --sources made/train%[2]d.tree --targets made/train%[2]d.ja --iterations 5 --tolerance 0 -o out.tglc", size.rules, size.copies)
		add("train"+name, training)
		add("train-1GB"+name, training+inOneGB)
		add("decode"+name, fmt.Sprintf("decode made/composed%d.tglc --lm made/lm.tglc --input made/test%d.tree", size.rules, size.copies))
	}
	return all
}
