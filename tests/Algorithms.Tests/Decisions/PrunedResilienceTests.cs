using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;
using MathNet.Numerics.Integration;

namespace Flowrel.Tests;

public class PrunedResilienceTests
{
    private const double Mean = 3, Horizon = 20, Strike = 2;

    /// <summary>So little of any number is rounding in the enumeration.</summary>
    private const double Rounding = 1e-11;

    /// <summary>
    /// Each component is hit with some chance, and repaired after an exponential time. The diagram is pruned at a depth of the test's
    /// own, and enumeration under the closed form of the distributions gives the true curve.
    /// </summary>
    [Theory]
    [InlineData(0.3, 0.1)]
    [InlineData(0.03, 1e-3)]
    [InlineData(1e-3, 1e-3)]
    public void The_bounds_hold_however_much_is_dropped(double threshold, double floor)
    {
        int withDoubt = 0;
        RandomNetworks.Any.ForAll(45, trial =>
        {
            Trial small = trial.Seed % 3 == 0 ? RandomNetworks.Make(trial.Seed, mostVectors: 300) : Meshed(trial.Seed);
            Network network = small.Network;
            var outage = new Outage(network, small.Demand, new Random(trial.Seed));
            var prepared = new PreparedNetwork(network);
            Problem problem = prepared.At(Demand.Of(small.Demand));
            var timeline = Timeline.Of(outage.Scenario, network, prepared.Components, problem);
            PlannedScenario[] planned = [new("", timeline, outage.Scenario.Times())];
            var session = new Session(new WireDriver(1), 1L << 30, null, default);
            int[] order = NarrowOrder.Find(new MergedProblem(problem, merging: true).Problem, attempt: 0, steps: 0, default).Links;

            DiagramCurves whole = Evaluate(CoveringSearch.AllTimes(problem, planned), planned, curveOnly: false);
            ResilienceCurves curves = BoundedResilience.Curves(planned, whole);
            outage.AssertHolds(curves.Outcomes[0]);
            Within(outage.Unreliability(0), curves.NormalBounds.Value.FailsLow, curves.NormalBounds.Value.FailsHigh);
            withDoubt += whole.Chances.Any(chance => chance.Doubt > 0) ? 1 : 0;

            PlannedScenario[] late = [planned[0] with { CurveTimes = [8, 12] }];
            DiagramCurves some = Evaluate(new CoveringSearch(problem, late).Find(session), late, curveOnly: true);
            foreach ((double time, PrunedChance chance) in new double[] { 8, 12, 0 }.Zip([.. some.Scenarios[0].Points, some.Normal]))
                Within(outage.Unreliability(time), chance.Bounds.FailsLow, chance.Bounds.FailsHigh);

            DiagramCurves Evaluate(PruningWeights weights, PlannedScenario[] scenarios, bool curveOnly)
            {
                var source = new DiagramSource(problem, null) { Pruning = new(weights, order, new PruningDepth(threshold, floor)) };
                var search = new ResilienceDiagramSearch(source, scenarios, curveOnly, new CaseGoal(Share: 0, Steps: 0, ExactSteps: 0));
                return ResilienceDiagramSearch.Read(session.Run("", search), scenarios);
            }
        });
        Assert.True(withDoubt >= 10, $"Only {withDoubt} diagrams were pruned.");
    }

    [Fact]
    public void The_method_agrees_with_enumeration() => RandomNetworks.Any.ForAll(30, trial =>
    {
        Trial small = RandomNetworks.Make(trial.Seed, mostVectors: 300);
        var outage = new Outage(small.Network, small.Demand, new Random(trial.Seed));
        var request = new ResilienceRequest { Demands = [small.Demand], Scenarios = [outage.Scenario], ExpectedFlow = false };
        ResilienceResult result = WireDriver.Analyze(small.Network, request with { Method = "pruned" });
        Assert.Equal(("pruned", Basis.Exact, true), (result.Method, result.Basis, result.Exact));
        Assert.All(result.Curve, point => Assert.Equal(outage.Unreliability((double)point.Time), point.Unreliability, 1e-12));
        Assert.Equal(outage.Loss(), result.Loss, 1e-5);
    });

    /// <summary>Q is 1e-9 in normal times and 0.1 at the nadir, so the points need diagrams of their own.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void Every_point_gets_its_digits_however_far_its_Q_is_below_the_highest(int digits)
    {
        Network grid = Grids.Make(3, 4, Grids.Rare);
        Stage[] stages = [new() { Keeps = 0, Duration = new("exponential") { Mean = 1 } }];
        Disturbance first = new(1, ["e1", "e2", "e7", "e9"], stages) { Chance = 0.3 };
        Scenario[] scenarios = [new(16, [first, first with { At = 2 }]) { Step = 1 }, new(8, [first with { Chance = 1e-3 }]) { Step = 1 }];
        var request = new ResilienceRequest { Demands = [1], Scenarios = scenarios };
        ResilienceResult exact = grid.Analyze(request with { Method = "frontier" });
        ResilienceResult pruned = WireDriver.Analyze(grid, request with { Method = "pruned", Digits = digits });

        Assert.Equal((Basis.Bounds, false, null, null), (pruned.Basis, pruned.Exact, pruned.Samples, pruned.Seed));
        Within(exact.BaseUnreliability, pruned.BaseUnreliabilityLower, pruned.BaseUnreliabilityUpper);
        foreach ((ScenarioOutcome truth, ScenarioOutcome outcome) in exact.Scenarios.Zip(pruned.Scenarios))
        {
            Within(truth.Loss, outcome.LossLower, outcome.LossUpper);
            Within(truth.Minimum, outcome.MinimumLower, outcome.MinimumUpper);
            Within(truth.RecoveredAt.Value, outcome.RecoveredAtLower, outcome.RecoveredAtUpper, 1e-6);
            foreach ((ResiliencePoint known, ResiliencePoint point) in truth.Curve.Zip(outcome.Curve))
            {
                Within(known.Unreliability, point.UnreliabilityLower, point.UnreliabilityUpper);
                double gap = point.UnreliabilityUpper.Value - point.UnreliabilityLower.Value;
                Assert.InRange(gap, 0, Math.Pow(10, -digits) * known.Unreliability);
                double? flow = point.ExpectedFlow;
                Within(known.ExpectedFlow.Value, point.ExpectedFlowLower ?? flow, point.ExpectedFlowUpper ?? flow);
                Near.Digits(known.ExpectedFlow, point.ExpectedFlow, 10 * Math.Pow(10, -digits));
            }
        }
    }

    [Fact]
    public void Whenever_the_time_runs_out_what_it_gives_is_true()
    {
        Network grid = Grids.Make(3, 4, Grids.Rare);
        Stage[] stages = [new() { Keeps = 0, Duration = new("fixed") { Value = 1 } }];
        Scenario scenario = new(3, [new(1, ["e1", "e2"], stages) { Chance = 0.5 }]) { Step = 1 };
        var request = new ResilienceRequest { Demands = [1], Scenarios = [scenario], ExpectedFlow = false };
        ResilienceResult exact = grid.Analyze(request);
        int answers = 0;
        for (int pieces = 0; pieces < 12; pieces++)
        {
            try
            {
                ResilienceResult result = PieceLimitedDriver.Analyze(grid, request with { Method = "pruned", Digits = 8 }, pieces);
                foreach ((ResiliencePoint known, ResiliencePoint point) in exact.Curve.Zip(result.Curve))
                {
                    double shown = point.Unreliability;
                    Within(known.Unreliability, point.UnreliabilityLower ?? shown, point.UnreliabilityUpper ?? shown);
                }
                answers++;
            }
            catch (LimitException) when (answers == 0)
            {
                // No diagram has been evaluated yet.
            }
        }
        Assert.InRange(answers, 5, 11);
    }

    /// <summary>Reliable links in a mesh that does not reduce, so that there is something to prune. One node can fail.</summary>
    private static Trial Meshed(int seed)
    {
        var random = new Random(seed);
        string[] pairs = ["sa", "sb", "ab", "ac", "bc", "bt", "ct", "at"];
        Edge[] edges = [.. pairs.Select(pair => new Edge(pair, pair[..1], pair[1..], Capacities(), Probabilities(), random.Next(5) == 0))];
        Component node = new("c", Capacities(), Probabilities());
        return new(seed, new Network { Edges = edges, Nodes = [node], Sources = [new("s")], Sinks = [new("t")] }, random.Next(1, 7));

        decimal[] Capacities() => [random.Next(2), random.Next(3, 9)];

        double[] Probabilities()
        {
            double down = Math.Pow(10, -1 - (2 * random.NextDouble()));
            return [down, 1 - down];
        }
    }

    private static void Within(double truth, double? lower, double? upper, double share = Rounding) =>
        Assert.InRange(truth, lower.Value - (share * Math.Abs(lower.Value)), upper.Value + (share * Math.Abs(upper.Value)));

    /// <summary>One disturbance that makes components worse, so that the nadir is at its start, and its true curve.</summary>
    private sealed class Outage
    {
        private readonly StateTable table;
        private readonly double[] chances;
        private readonly int[] lowestStates;

        public Outage(Network network, decimal demand, Random random)
        {
            IReadOnlyList<Component> components = network.Components();
            table = new StateTable(network, demand);
            chances = [.. components.Select(_ => random.GetItems([0.01, 0.3, 1], 1)[0] * (random.Next(2) == 0 ? 1e-3 : 1))];
            lowestStates = [.. components.Select(component => component.Capacities.ToList().IndexOf(component.Capacities.Min()))];
            Stage[] stages = [new() { Keeps = 0, Duration = new("exponential") { Mean = (decimal)Mean } }];
            Disturbance[] hits = [.. components.Select((c, i) => new Disturbance((decimal)Strike, [c.Id], stages) { Chance = chances[i] })];
            Scenario = new((decimal)Horizon, hits) { Step = 2 };
        }

        public Scenario Scenario { get; }

        public double Unreliability(double time) => table.Unreliability(
        [
            .. table.Declared.Select((declared, i) =>
            {
                double down = time < Strike ? 0 : chances[i] * Math.Exp((Strike - time) / Mean);
                return declared.Select((p, state) => ((1 - down) * p / declared.Sum()) + (state == lowestStates[i] ? down : 0)).ToArray();
            }),
        ]);

        public double Loss() =>
            GaussLegendreRule.Integrate(Unreliability, Strike, Horizon, 64) - ((Horizon - Strike) * Unreliability(0));

        public void AssertHolds(ScenarioOutcome outcome)
        {
            double normal = Unreliability(0), highest = Unreliability(Strike);
            Assert.InRange(Loss(), outcome.LossLower.Value - Rounding, outcome.LossUpper.Value + Rounding);
            Assert.InRange(1 - highest, outcome.MinimumLower.Value - Rounding, outcome.MinimumUpper.Value + Rounding);
            foreach (ResiliencePoint point in outcome.Curve)
            {
                double truth = Unreliability((double)point.Time);
                Within(truth, point.UnreliabilityLower, point.UnreliabilityUpper);
                if (point.RecoveryLower is { } lower)
                    Assert.InRange((highest - truth) / (highest - normal), lower - 1e-6, point.RecoveryUpper.Value + 1e-6);
            }

            // Q falls from the strike on, so it is too high before the earliest time of recovery, and low enough at the latest.
            double recovered = normal + (0.05 * (highest - normal));
            if (outcome.RecoveredAtLower is not 0)
                Assert.True(Unreliability(outcome.RecoveredAtLower - 1e-5 ?? Horizon) >= recovered - Rounding);
            if (outcome.RecoveredAtUpper is { } latest)
                Assert.True(Unreliability(Math.Max(Strike, latest + 1e-5)) <= recovered + Rounding);
        }
    }
}
