package ir

import (
	"slices"

	"github.com/tgl-lang/tgl/internal/weight"
)

// NewCascade returns the machine that applies others in turn, and keeps them
// apart. It trusts their types to meet. A cascade among them gives its stages.
func NewCascade(name string, machines ...*Machine) *Machine {
	var stages []*Machine
	for _, m := range machines {
		stages = append(stages, m.AllStages()...)
	}
	if len(stages) == 1 {
		return stages[0]
	}
	cascade := NewBuilder(Cascade, stages[0].Sides[Source], stages[len(stages)-1].Sides[Target], "").Finish(name)
	cascade.Stages = stages
	return cascade
}

// AllStages returns a cascade's stages, or else just m.
func (m *Machine) AllStages() []*Machine {
	if m.Kind == Cascade {
		return m.Stages
	}
	return []*Machine{m}
}

// Parameters returns a copy of the weights of all rules, stage after stage.
func (m *Machine) Parameters() []weight.W {
	var all []weight.W
	for _, stage := range m.AllStages() {
		all = append(all, stage.Weights...)
	}
	return all
}

// WithParameters returns m with other Parameters.
func (m *Machine) WithParameters(all []weight.W) *Machine {
	stages := slices.Clone(m.AllStages())
	for i, stage := range stages {
		n := len(stage.Weights)
		stages[i], all = stage.WithWeights(all[:n:n]), all[n:]
	}
	return NewCascade(m.Name, stages...)
}

// Locate returns the stage and the rule that one of Parameters belongs to, or nil for any other number.
func (m *Machine) Locate(parameter int32) (*Machine, RuleID) {
	for _, stage := range m.AllStages() {
		if uint(parameter) < uint(len(stage.Rules)) {
			return stage, parameter
		}
		parameter -= int32(len(stage.Rules))
	}
	return nil, 0
}

// Size counts what was written, over all stages.
type Size struct{ States, Rules, Symbols int }

// Size returns the machine's.
func (m *Machine) Size() (size Size) {
	for _, stage := range m.AllStages() {
		size = Size{size.States + len(stage.WrittenStates()), size.Rules + stage.Written, size.Symbols + stage.Symbols.Len() - 1}
	}
	return size
}

// EachStage returns the machine changed, or the cascade with each stage changed.
func (m *Machine) EachStage(change func(*Machine) *Machine) *Machine {
	var stages []*Machine
	for _, stage := range m.AllStages() {
		stages = append(stages, change(stage))
	}
	return NewCascade(m.Name, stages...)
}
