using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Runs ever deeper passes of the pruned sweep on one problem, and looks for better orders as they get costlier.</summary>
/// <remarks>Each pass is a round of its own, so one that has finished is kept whatever happens to the next.</remarks>
/// <param name="weights">For each variable, what its states weigh in the masses; null for their probabilities.</param>
/// <param name="forShortfall">Whether the passes bound the mean shortfall too.</param>
/// <param name="overCases">The passes over the cases of wide events, if the caller has its own.</param>
internal sealed class PassSequence(Problem problem, double[][]? weights = null, bool forShortfall = false, OutcomePasses? overCases = null)
{
    /// <summary>A few hundredths of a second, so that a first bound comes at once. A large network needs more for each link.</summary>
    private const double MinEffort = 4e6, MinEffortPerLink = 2000;

    /// <summary>A pass may cost this many times the last, so that all earlier passes together add a fifth to it.</summary>
    private const double Growth = 6;

    /// <summary>Until there is a first pass, each round of trials has this many times the effort of the last.</summary>
    private const double FirstGrowth = 3;

    /// <summary>A first trial may take this many times the work of the search for its order.</summary>
    private const double TrialsPerSearch = 4;

    /// <summary>A pass is given up at this many times the work that was planned for it.</summary>
    private const double MaxOverrun = 4;

    /// <summary>A pass aims at this share of the doubt that is wanted, since just missing it would take a whole pass more.</summary>
    private const double Aim = 0.55;

    /// <summary>Before a pass, orders are tried until they have had this share of its work.</summary>
    private const double OrderShare = 0.4;

    /// <summary>A round of trials has between so few and so many attempts.</summary>
    private const int MinAttempts = 2, MaxAttempts = 8;

    /// <summary>An attempt takes about so many times the work of one trial: two trials, and the search for its order.</summary>
    private const double TrialsPerAttempt = 3;

    /// <summary>
    /// A long pass over many cases aims at no less than this share of the last one's doubt. Most of a shallow one's work is what each case
    /// costs at any depth, so its growth says little of a far deeper one's.
    /// </summary>
    private const double MinDoubtShareOverCases = 1.0 / 30;

    /// <summary>After so many passes that outgrew the memory, a slightly deeper one is no longer worth trying.</summary>
    private const int MaxOverflows = 3;

    /// <summary>
    /// A network is too wide once its narrowest order has more sides than this for each step of a round's effort. A wider search saves at
    /// most a few nodes of width, so no affordable effort would then finish a pass.
    /// </summary>
    private const double MaxSidesPerStep = 1 << 14;

    private const string NoMore = "the pruned sweep can prove no more about the network.";

    private static readonly PruningDepth FirstDepth = new(Threshold: 1.0 / (1 << 17), Floor: 1.0 / (1 << 27));

    /// <summary>Every pass so far, as it went or is expected to go in the present order. Trials repeat one of them.</summary>
    private readonly List<DepthPoint> history = [];

    /// <summary>Null unless the passes condition on wide events.</summary>
    private readonly OutcomePasses? outcomes =
        overCases ?? (weights is null && OutcomeProblems.Of(problem) is { } wide ? new(wide, forShortfall) : null);

    private DepthModel? model;
    private double effort = Math.Max(MinEffort, MinEffortPerLink * problem.Links.Length);
    private double spentOnOrders;

    private int attempts, overflows;

    /// <summary>The doubt of the last pass that was given up or outgrew the memory. The next goes only half as far.</summary>
    private double? unreachedDoubt;

    /// <summary>The <see cref="PruningDepth.ShortfallScale"/> of the next pass. It follows what the passes have seen.</summary>
    public double? ShortfallScale { get; private set; } = forShortfall ? ShortfallPart.UsualScale : null;

    /// <summary>Takes every pass that finishes, trials too.</summary>
    public Action<PrunedPass>? Passed { get; init; }

    /// <summary>The model of the passes in the present order; null until a trial has finished.</summary>
    public DepthModel? Model => model;

    /// <summary>The best order so far; null until a trial has finished.</summary>
    public int[]? Order { get; private set; }

    /// <summary>The pass with the least doubt so far, and its depth.</summary>
    public (PrunedPass Pass, PruningDepth Depth, int[] Order)? Best { get; private set; }

    /// <summary>The best pass that was one sweep, which shows what the width costs. With wide events it is of a typical case.</summary>
    public PrunedPass? OneSweep => outcomes is null ? Best?.Pass : outcomes.TypicalPass;

    /// <summary>The <see cref="WorkSteps"/> that it has taken.</summary>
    public double Spent { get; private set; }

    /// <summary>Why it can go no further, if it cannot.</summary>
    public string? LimitMessage { get; private set; }

    /// <summary>About the work of the next step towards a doubt.</summary>
    public double NextSteps(double wantedDoubt) => model is null ? outcomes?.FirstSteps ?? effort : Plan(wantedDoubt).Steps;

    /// <summary>About the work of the one pass that would leave so much doubt. Infinite until there has been a pass.</summary>
    public double StepsFor(double doubt) => model?.For(Aim * doubt).Steps ?? double.PositiveInfinity;

    /// <summary>Starts from the order of a sequence whose problem has the same arcs, and from the work that went into it.</summary>
    public void TakeOrderOf(PassSequence other)
    {
        Order = other.Order;
        attempts = other.attempts;
        spentOnOrders = other.spentOnOrders;
        effort = other.effort;
    }

    /// <summary>Runs one round: a deeper pass, or trials of other orders.</summary>
    /// <param name="wantedDoubt">The doubt at which the caller would stop, or 0.</param>
    /// <param name="known">What has been proven so far, for the progress display.</param>
    public RoundEnding Step(double wantedDoubt, ReliabilityBounds known, Session session)
    {
        if (model is null && Order is null)
            return outcomes is null ? TryFirstOrders(known, session) : OrderOutcomes(steps: 0, known, session);
        if (model is null)
            return TryTakenOrder(known, session);
        DepthPoint planned = Plan(wantedDoubt);
        if (outcomes?.WantsOrderBefore(planned.Steps) == true)
            return OrderOutcomes(planned.Steps, known, session);
        double forOrders = (OrderShare * planned.Steps) - spentOnOrders;
        DepthPoint? trial = AffordableTrial(forOrders);
        if (trial is not null && forOrders > spentOnOrders && overflows == 0)
            return TryOtherOrders(trial, forOrders, known, session);
        return Deepen(planned, known, session);
    }

    /// <summary>Spends about so many steps on other orders, if they pay for trials of a pass that has been made.</summary>
    public RoundEnding ImproveOrder(double steps, Session session) => AffordableTrial(steps) is { } trial
        ? TryOtherOrders(trial, steps, ReliabilityBounds.Unknown, session)
        : RoundEnding.Finished;

    private DepthPoint? AffordableTrial(double steps) =>
        outcomes is not null ? null : history.FindLast(pass => MinAttempts * TrialsPerAttempt * pass.Steps <= steps);

    /// <summary>The point that a pass makes in the model, under the scale that the pass suggests for the next.</summary>
    private DepthPoint Learn(PruningDepth depth, PrunedPass pass)
    {
        if (pass.Shortfall is null)
            return DepthPoint.Of(depth, pass);
        ShortfallScale = pass.Shortfall.SuggestedScale(pass.Seen) ?? ShortfallScale;
        return DepthPoint.Of(depth with { ShortfallScale = ShortfallScale }, pass.WithShortfallScale(ShortfallScale!.Value));
    }

    private DepthPoint Plan(double wantedDoubt)
    {
        DepthPoint last = model!.Last;
        double doubt = Aim * Math.Min(wantedDoubt, last.Doubt);
        if (unreachedDoubt is { } unreached)
            doubt = Math.Max(doubt, Math.Sqrt(unreached) * Math.Sqrt(last.Doubt));
        if (outcomes is not null && last.Steps > effort)
            doubt = Math.Max(doubt, MinDoubtShareOverCases * last.Doubt);
        // A goal that two passes can reach gets a small one first. That costs little, and makes the second one's aim good.
        double stepsToGoal = model.For(doubt).Steps;
        double steps = Math.Max(effort, Growth * last.Steps);
        if (stepsToGoal > steps && stepsToGoal <= Growth * steps)
            steps = Math.Max(stepsToGoal / Growth, 2 * last.Steps);
        return model.Towards(doubt, steps);
    }

    private RoundEnding Deepen(DepthPoint planned, ReliabilityBounds known, Session session)
    {
        (RoundOutcome outcome, PrunedPass? pass) = RunPass(planned.Depth, MaxOverrun * Math.Max(effort, planned.Steps), known, session);
        if (pass is not null)
        {
            model = model!.After(Learn(planned.Depth, pass));
            history.Add(model.Last);
            unreachedDoubt = overflows == 0 ? null : unreachedDoubt;
            if (model.IsAtBottom || (overflows > 0 && pass.Doubt <= 2 * unreachedDoubt))
                LimitMessage = NoMore;
        }
        else if (outcome.Ending == RoundEnding.Finished)
        {
            unreachedDoubt = planned.Doubt;
            effort *= 2;
        }
        else if (outcome.Ending == RoundEnding.OverLimit)
        {
            unreachedDoubt = planned.Doubt;
            Spent += planned.Steps;
            overflows++;
            LimitMessage = overflows >= MaxOverflows ? outcome.Limit : null;
        }
        return outcome.Ending;
    }

    /// <summary>Makes the first pass in an order that was found on another problem, and gives that up if it does not finish.</summary>
    private RoundEnding TryTakenOrder(ReliabilityBounds known, Session session)
    {
        PruningDepth depth = FirstDepth with { ShortfallScale = ShortfallScale };
        (RoundOutcome outcome, PrunedPass? pass) = RunPass(depth, MaxOverrun * effort, known, session);
        if (pass is not null)
        {
            model = DepthModel.From(Learn(depth, pass));
            history.Add(model.Last);
        }
        else if (outcome.Ending is RoundEnding.Finished or RoundEnding.OverLimit)
        {
            Order = null;
            // The cases have had the best order there is, and shallower passes where that was too slow.
            LimitMessage = outcomes is null ? null : outcome.Limit;
        }
        return outcome.Ending;
    }

    /// <summary>Runs a pass in the present order and keeps what it proves. The pass is returned only if it was finished.</summary>
    private (RoundOutcome Outcome, PrunedPass? Pass) RunPass(PruningDepth depth, double maxSteps, ReliabilityBounds known, Session session)
    {
        (RoundOutcome outcome, PrunedPass? pass) = outcomes?.Run(Order!, depth, maxSteps, known, session) ?? RunWhole();
        Spent += WorkSteps.Of(outcome.Tally);
        if (pass is not null)
            Keep(pass, depth, Order!);
        return (outcome, outcomes is null || outcome.Ending == RoundEnding.Finished ? pass : null);

        (RoundOutcome, PrunedPass?) RunWhole()
        {
            var search = new PrunedSearch(problem, weights, Order!, depth, maxSteps) { Known = known };
            RoundOutcome whole = session.TryRun("the pruned sweep", search);
            return (whole, PrunedPass.Read(whole.Tally));
        }
    }

    /// <param name="steps">The work of the pass that is to follow, or 0 while there is no order.</param>
    private RoundEnding OrderOutcomes(double steps, ReliabilityBounds known, Session session)
    {
        double spentBefore = outcomes!.Spent;
        RoundEnding ending = outcomes.ImproveOrder(steps, known, session);
        Spent += outcomes.Spent - spentBefore;
        Order = outcomes.Order ?? Order;
        LimitMessage = Order is null ? outcomes.LimitMessage : null;
        return ending;
    }

    private RoundEnding TryFirstOrders(ReliabilityBounds known, Session session)
    {
        double searchSteps = effort / MinAttempts;
        PruningDepth depth = FirstDepth with { ShortfallScale = ShortfallScale };
        var search = new PrunedOrderSearch(problem, weights, depth, searchSteps, TrialsPerSearch * searchSteps) { Known = known };
        (RoundOutcome outcome, OrderTrial? best) = RunTrials(search, MinAttempts, session);
        if (best is not null)
        {
            Order = best.Order;
            model = DepthModel.From(Learn(depth, best.Pass));
            history.Add(model.Last);
            return outcome.Ending;
        }
        effort *= FirstGrowth;
        bool isTooWide = attempts > MinAttempts;
        for (int attempt = attempts - MinAttempts; attempt < attempts; attempt++)
            isTooWide &= outcome.Tally[PrunedOrderSearch.SidesName, attempt].ToDouble() > MaxSidesPerStep * effort;
        LimitMessage = isTooWide ? "the network is too wide for the pruned sweep." : outcome.Limit;
        return outcome.Ending;
    }

    /// <summary>Repeats an earlier pass in other orders, and takes the best of them if it beats the present one.</summary>
    private RoundEnding TryOtherOrders(DepthPoint trial, double steps, ReliabilityBounds known, Session session)
    {
        int count = (int)Math.Clamp(steps / (TrialsPerAttempt * trial.Steps), MinAttempts, MaxAttempts);
        double searchSteps = (steps / count) - (2 * trial.Steps);
        var search = new PrunedOrderSearch(problem, weights, trial.Depth, searchSteps, 2 * trial.Steps) { Known = known };
        (RoundOutcome outcome, OrderTrial? best) = RunTrials(search, count, session);
        spentOnOrders = Math.Max(spentOnOrders, steps);
        var present = new PrunedPass(default, trial.Forward, trial.Backward, Tables: 0);
        if (best is null || PrunedOrderSearch.Cost(best.Pass) >= PrunedOrderSearch.Cost(present))
            return outcome.Ending;

        // Every pass is expected to gain from the new order as its trial did.
        Order = best.Order;
        for (int i = 0; i < history.Count; i++)
        {
            DepthPoint old = history[i];
            history[i] = old with
            {
                Forward = Scaled(old.Forward, trial.Forward, best.Pass.Forward),
                Backward = Scaled(old.Backward, trial.Backward, best.Pass.Backward),
            };
        }
        model = model! with { Last = history[^1] };
        return outcome.Ending;

        static PassPart Scaled(PassPart part, PassPart before, PassPart after) =>
            new(before.Doubt > 0 && after.Doubt > 0 ? part.Doubt * (after.Doubt / before.Doubt) : part.Doubt,
                part.Steps * (1 + after.Steps) / (1 + before.Steps));
    }

    private (RoundOutcome Outcome, OrderTrial? Best) RunTrials(PrunedOrderSearch search, int count, Session session)
    {
        List<VectorRows> found = [];
        RoundOutcome outcome = session.TryRun("ordering the pruned sweep", search, PrunedOrderSearch.Pieces(attempts, count), found.Add);
        attempts += count;
        Spent += WorkSteps.Of(outcome.Tally);
        spentOnOrders += WorkSteps.Of(outcome.Tally);
        OrderTrial? best = null;
        foreach (VectorRows rows in found)
        {
            if (PrunedOrderSearch.Read(rows, outcome.Tally) is not { } trial)
                continue;
            Keep(trial.Pass, search.Depth, trial.Order);
            if (best is null || PrunedOrderSearch.Cost(trial.Pass) < PrunedOrderSearch.Cost(best.Pass))
                best = trial;
        }
        return (outcome, best);
    }

    private void Keep(PrunedPass pass, PruningDepth depth, int[] order)
    {
        Passed?.Invoke(pass);
        if (Best is not { } best || pass.Doubt < best.Pass.Doubt)
            Best = (pass, depth, order);
        if (pass.Doubt == 0)
            LimitMessage = NoMore;
    }
}
