using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Pruning;

/// <summary>Runs the rounds of a <see cref="PassSequence"/> with wide events: its passes, and the search for its order.</summary>
/// <remarks>Trying an order in every case would cost a whole pass, so orders are found by passes over one typical case.</remarks>
internal sealed class OutcomePasses(OutcomeProblems problems, bool forShortfall)
{
    /// <summary>Before a pass, the typical case is worked on until it has had this share of the pass's work.</summary>
    private const double OrderShare = 0.1;

    private readonly PassSequence typical = new(problems.Typical(), forShortfall: forShortfall);

    /// <summary>The work that has gone into orders, or has been offered to them.</summary>
    private double offered;

    /// <summary>The number of cases in the last pass. Before the first, it is that of the outcomes.</summary>
    private int cases = problems.Outcomes;

    /// <summary>Gives the search to run in place of a plain one, if the passes are to tally more.</summary>
    public Func<OutcomeSweepSearch, OutcomeSweepSearch>? Replacement { get; init; }

    /// <summary>The best order so far of the whole problem's links; null until a trial has finished.</summary>
    public int[]? Order => typical.Order is { } order ? problems.WholeOrder(order) : null;

    /// <summary>The <see cref="WorkSteps"/> that the typical case has taken.</summary>
    public double Spent => typical.Spent;

    /// <summary>The best pass over the typical case; null until a trial has finished.</summary>
    public PrunedPass? TypicalPass => typical.OneSweep;

    /// <summary>Why no order can be found, if none can.</summary>
    public string? LimitMessage => typical.Order is null ? typical.LimitMessage : null;

    /// <summary>About the work of the next round towards a first pass. Most cases of that take little more than their tails.</summary>
    public double FirstSteps =>
        typical.Model?.Last is { } pass ? (cases * pass.Backward.Steps) + pass.Forward.Steps : typical.NextSteps(0);

    /// <summary>Whether a pass of so many steps is worth a round on its order first.</summary>
    public bool WantsOrderBefore(double steps) => LimitMessage is null && OrderShare * steps > 2 * offered;

    /// <summary>Runs a round on the typical case: deeper while its passes are shorter than the cases', and else on orders.</summary>
    /// <param name="steps">The work of the pass that is to follow, or 0 while there is no order.</param>
    public RoundEnding ImproveOrder(double steps, ReliabilityBounds known, Session session)
    {
        double allowed = (OrderShare * steps) - offered;
        bool deepens = typical.Model is not { } model
            || (typical.LimitMessage is null && model.Last.Steps < steps / cases && typical.NextSteps(0) < allowed);
        RoundEnding ending = deepens ? typical.Step(0, known, session) : typical.ImproveOrder(allowed, session);
        offered = Math.Max(typical.Spent, deepens ? offered : OrderShare * steps);
        return ending;
    }

    /// <summary>Runs a pass. One that was ended early still proves what its finished cases do.</summary>
    /// <returns>The pass is null if the depth has too many cases.</returns>
    public (RoundOutcome Outcome, PrunedPass? Pass) Run(
        int[] order, PruningDepth depth, double maxSteps, ReliabilityBounds known, Session session)
    {
        if (OutcomeSweep.At(problems, order, depth) is not { } sweep)
            return (new(RoundEnding.OverLimit, new Tally(), "the events have too many likely outcomes for the pruned sweep."), null);
        cases = Math.Max(1, sweep.Count);
        var search = new OutcomeSweepSearch(problems.Whole, order, depth, maxSteps, sweep.Count) { Known = known };
        RoundOutcome outcome = sweep.Count == 0
            ? new(RoundEnding.Finished, new Tally())
            : session.TryRun("the pruned sweep of each outcome", Replacement?.Invoke(search) ?? search, search.Pieces());
        return (outcome, sweep.Total(outcome.Tally));
    }
}
