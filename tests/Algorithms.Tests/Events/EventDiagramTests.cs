using CsCheck;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventDiagramTests
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);

    private static readonly PruningDepth[] Depths = [new(0.1, 0.03), new(0.01, 0), new(0, 0.01), new(1e-4, 1e-4), new(0, 0)];

    [Fact]
    public void An_exact_diagram_gives_the_chance_with_each_event_and_without_it() => RandomEvents.Any.ForAll(120, trial =>
    {
        Problem problem = Prepare(trial);
        StructureFunction function = new DiagramSource(problem, Vectors: null).Build(Context);
        var conditionals = new Conditionals(function, problem.Variables().Select(variable => variable.Probabilities), Context);
        Assert.Equal(Fails(trial), conditionals.Chance.Fails, 1e-13);
        Assert.Equal(Fails(trial), Evaluate(function, problem).Seen.Fails, 1e-13);
        for (int cause = 0; cause < problem.Events.Length; cause++)
        {
            if (EventHits.LinkCounts(problem)[cause] == 0 || problem.Events[cause].Probabilities[ProblemEvent.Happens] == 0)
                continue;
            int variable = problem.Links.Length + cause;
            double without = Fails(Scaled(trial, cause, 0)), with = Fails(Scaled(trial, cause, 1));
            Assert.Equal(without, conditionals.Given(variable, ProblemEvent.DoesNotHappen).Fails, 1e-13);
            Assert.Equal(with, conditionals.Given(variable, ProblemEvent.Happens).Fails, 1e-13);
            Assert.Equal(with - without, conditionals.Gains(variable)[ProblemEvent.DoesNotHappen], 1e-13);
        }
    });

    [Fact]
    public void A_pruned_diagram_bounds_the_chance_also_when_an_event_is_made_rarer() => RandomEvents.Any.ForAll(150, trial =>
    {
        Problem problem = Prepare(trial);
        int cause = trial.Seed % problem.Events.Length;
        double probability = problem.Events[cause].Probabilities[ProblemEvent.Happens];
        Trial[] rarer = [trial, Scaled(trial, cause, probability / 4), Scaled(trial, cause, 0)];
        double[] truths = [.. rarer.Select(Fails)];
        var weights = PruningWeights.Covering(problem.Variables().Select(variable => (double[][])[variable.Probabilities]));
        int[] order = Arrays.Range(new MergedProblem(problem, merging: true).Problem.Links.Length);
        new Random(trial.Seed).Shuffle(order);
        foreach (PruningDepth depth in Depths)
        {
            StructureFunction function = new DiagramSource(problem, null) { Pruning = new(weights, order, depth) }.Build(Context);
            for (int i = 0; i < rarer.Length; i++)
                AssertHolds(truths[i], Evaluate(function, Prepare(rarer[i])));
            var conditionals = new PrunedConditionals(function, weights.Worst, Context);
            AssertHolds(truths[0], conditionals.Overall);
            if (conditionals.Given(problem.Links.Length + cause) is { } given)
                AssertHolds(truths[^1], given[ProblemEvent.DoesNotHappen]);
        }
    });

    /// <summary>A guard that does not happen is the same as a list of hits without the component.</summary>
    [Fact]
    public void A_guard_takes_a_link_out_of_an_event() => RandomEvents.Any.ForAll(150, trial =>
    {
        Problem problem = Prepare(trial);
        if (Array.FindLastIndex(problem.Links, link => link.Hazard is not null) is not (>= 0 and int position))
            return;
        Link link = problem.Links[position];
        int cause = link.Hazard.Hits[0].Event;
        LinkHit[] hits = [.. link.Hazard.Hits.Select(hit => hit.Event == cause ? hit with { Guard = problem.Events.Length } : hit)];
        Link[] links = [.. problem.Links];
        links[position] = link with { Hazard = link.Hazard with { Hits = hits } };
        Problem stays = problem with { Links = links, Events = [.. problem.Events, ProblemEvent.Certain] };
        Problem leaves = stays with { Events = [.. problem.Events, ProblemEvent.Of([0])] };
        double staying = Fails(trial), leaving = Fails(Without(trial, cause, trial.Network.Components()[link.Component].Id));

        var weights = PruningWeights.Covering(
            stays.Variables().Zip(leaves.Variables(), (a, b) => (double[][])[a.Probabilities, b.Probabilities]));
        int[] order = NarrowOrder.Find(new MergedProblem(stays, merging: true).Problem, attempt: 0, steps: 0, default).Links;
        foreach (DiagramPruning pruning in Depths.Select(depth => new DiagramPruning(weights, order, depth)).Append(null))
        {
            StructureFunction function = new DiagramSource(stays, null) { Pruning = pruning }.Build(Context);
            AssertHolds(staying, Evaluate(function, stays));
            AssertHolds(leaving, Evaluate(function, leaves));
        }
    });

    private static Problem Prepare(Trial trial) => new PreparedNetwork(trial.Network).At(Demand.Of(trial.Demand));

    private static double Fails(Trial trial) => EventOracle.Chance(trial.Network, trial.Demand).Fails;

    private static void AssertHolds(double fails, DoubtedChance found) =>
        Assert.InRange(fails, found.Seen.Fails - 1e-13, found.Seen.Fails + found.Doubt + 1e-13);

    /// <summary>Evaluates a function for the probabilities of a problem with the same variables.</summary>
    private static DoubtedChance Evaluate(StructureFunction function, Problem problem)
    {
        var evaluator = new BatchEvaluator(function, Context);
        foreach ((int position, Link variable) in problem.Variables().Index())
            evaluator.Set(lane: 0, position, variable.Probabilities);
        var chances = new Chance[1];
        evaluator.Run(chances, default);
        return new(chances[0], evaluator.Doubt(0));
    }

    /// <summary>The trial in which an event has another probability, and its outcomes the same shares.</summary>
    private static Trial Scaled(Trial trial, int cause, double probability) => Changed(trial, cause, outcome =>
    {
        double total = trial.Network.Events[cause].Outcomes.Sum(each => each.Probability);
        return outcome with { Probability = total == 0 ? 0 : outcome.Probability / total * probability };
    });

    private static Trial Without(Trial trial, int cause, string id) => Changed(trial, cause, outcome =>
        outcome with { Hits = [.. outcome.Hits.Select(hit => hit with { Components = [.. hit.Components.Except([id])] })] });

    private static Trial Changed(Trial trial, int cause, Func<EventOutcome, EventOutcome> change)
    {
        NetworkEvent[] events = [.. trial.Network.Events];
        events[cause] = events[cause] with { Outcomes = [.. events[cause].Outcomes.Select(change)] };
        return trial with { Network = trial.Network with { Events = events } };
    }
}
