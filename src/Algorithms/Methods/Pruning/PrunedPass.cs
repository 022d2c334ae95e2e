using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>How much a pass of the pruned sweep may leave out.</summary>
/// <param name="Threshold">An entry is forgotten if its table's mass times its risk is below this.</param>
/// <param name="Floor">The <see cref="BackwardPass.Floor"/>.</param>
/// <param name="Slack">The <see cref="BackwardPass.Slack"/>.</param>
internal sealed record PruningDepth(
    [property: WireName("threshold")] double Threshold,
    [property: WireName("floor")] double Floor,
    [property: WireName("slack")] double Slack = BackwardPass.UsualSlack)
{
    /// <summary>
    /// Null for a pass that bounds Q alone. Otherwise the share of the demand that a failure is taken to lack: a doubt in the mean
    /// shortfall counts as much as a doubt in Q that is larger by this factor's inverse.
    /// </summary>
    [WireName("shortfallScale")]
    public double? ShortfallScale { get; init; }

    public BackwardPass ToBackwardPass() => new(Floor) { Slack = Slack };
}

/// <summary>The doubt that one direction of a pass has left, and the <see cref="WorkSteps"/> that it took.</summary>
internal sealed record PassPart(double Doubt, double Steps);

/// <summary>What one pass of the <see cref="PrunedSweep"/> found.</summary>
/// <param name="Seen">The mass that was seen to fail, and the rest, which includes the failures that were hidden.</param>
/// <param name="Forward">The sweep over the tables.</param>
/// <param name="Backward">The backward pass that it used.</param>
internal sealed record PrunedPass(Chance Seen, PassPart Forward, PassPart Backward, long Tables)
{
    /// <summary>The name of the count of its tables.</summary>
    public const string TablesName = "tables";

    private const string ForwardDoubt = "forgotten", BackwardDoubt = "dropped", ForwardSteps = "forward", BackwardSteps = "backward";

    /// <summary>Null unless the depth had a <see cref="PruningDepth.ShortfallScale"/>. The doubts then cover the shortfall too.</summary>
    public ShortfallPart? Shortfall { get; init; }

    /// <summary>Null unless it is the sum of an <see cref="OutcomeSweep"/>.</summary>
    public SweptCases? Cases { get; init; }

    /// <summary>An upper bound on the probability of the hidden failures, but for rounding.</summary>
    public double Doubt => Forward.Doubt + Backward.Doubt;

    public double Steps => Forward.Steps + Backward.Steps;

    /// <summary>The pass that <see cref="AddTo"/> wrote at a position, without its count of tables; null if none did.</summary>
    public static PrunedPass? Read(Tally tally, int position = 0)
    {
        Chance seen = tally.ReadChance(position);
        if (seen.Works + seen.Fails == 0)
            return null;
        PassPart forward = new(Sum(ForwardDoubt), Sum(ForwardSteps)), backward = new(Sum(BackwardDoubt), Sum(BackwardSteps));
        return new(seen, forward, backward, Tables: 0) { Shortfall = ShortfallPart.Read(tally, position) };

        double Sum(string name) => tally[name, position].ToDouble();
    }

    public Tally AddTo(Tally tally, int position = 0) => Seen.AddTo(Shortfall?.AddTo(tally, position) ?? tally, position)
        .Add(ForwardDoubt, Forward.Doubt, position).Add(ForwardSteps, Forward.Steps, position)
        .Add(BackwardDoubt, Backward.Doubt, position).Add(BackwardSteps, Backward.Steps, position)
        .Count(TablesName, Tables);

    /// <summary>Whether it shows that every way for events and links to turn out works, or that every way fails; null if neither.</summary>
    /// <remarks>The states that each link can have may not all be possible together, so with events only a pass can show this.</remarks>
    public bool? CertainOutcome(Problem problem)
    {
        double doubt = Shortfall is null ? Doubt : Shortfall.ForgottenFailures + Shortfall.Dropped;
        bool isOneSided = Seen.Works == 0 || Seen.Fails + doubt == 0;
        return isOneSided && problem.HasEvents && !RoundingError.CanUnderflow(problem) ? Seen.Works > 0 : null;
    }

    /// <summary>A pass over the shortfall, marked if it is sure that no possible state fails or that all do.</summary>
    /// <param name="cannotWork">Whether the demand is known to be above the top flow.</param>
    public PrunedPass WithCertainty(Problem problem, bool cannotWork)
    {
        bool? works = cannotWork ? false : CertainOutcome(problem);
        if (works is null && Seen.Fails == 0 && MaxFlow.Between(problem.WithMarginals(), LowestPossible, problem.Demand) == problem.Demand)
            works = true;
        if (works is not { } outcome)
            return this;
        ShortfallPart part = outcome ? new(Seen: 0, Forgotten: 0, ForgottenFailures: 0, Dropped: 0) : Shortfall!;
        return this with { Seen = Chance.Certain(outcome), Shortfall = part with { IsFailureDecided = true } };

        static long LowestPossible(Link link) => link.Capacities[Array.FindIndex(link.Probabilities, probability => probability > 0)];
    }

    /// <summary>A pass over the shortfall, with the doubts that it has under a <see cref="PruningDepth.ShortfallScale"/>.</summary>
    public PrunedPass WithShortfallScale(double scale) => this with
    {
        Forward = Forward with { Doubt = Math.Max(Shortfall!.ForgottenFailures, Shortfall.Forgotten / scale) },
        Backward = Backward with { Doubt = Shortfall.Dropped / Math.Min(1, scale) },
    };

    /// <summary>What the pass proves.</summary>
    /// <param name="error">The largest relative error of the masses.</param>
    public ReliabilityBounds Bounds(double error) => ReliabilityBounds.WithDoubt(Seen, CutTails.RoundingFactor * Doubt, error);
}
