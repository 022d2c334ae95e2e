using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;

namespace Flowrel.Methods.Design;

/// <summary>Finds the best choice of options: <see cref="GreedyDesign"/> for a good one, then <see cref="BranchAndBound"/>.</summary>
/// <remarks>
/// The pieces form a chain, each leaving the whole <see cref="DesignState"/> to the next, so every bound has the best choice so far
/// to beat. A piece tallies the change that it made to that choice. Tallies are exact, so whenever the round ends, its tally is the
/// best choice. A chain that grows long returns its state instead, and <see cref="BranchWaves"/> shares the rest among the workers.
/// </remarks>
/// <param name="Tolerance">The share of the smaller of R and Q that the doubt of a pruned diagram may leave open.</param>
[WireName("design")]
internal sealed record DesignSearch(
    [property: WireName("source")] DiagramSource Source,
    [property: WireName("links")] LinkOptions[] Links,
    [property: WireName("goal")] DesignGoal Goal,
    [property: WireName("tolerance")] double Tolerance) : Search
{
    /// <summary>What progress reports call a round of this search.</summary>
    public const string Stage = "choosing among the options";

    /// <summary>The name in a tally of the share of all choices that lie in the open branches of the states that were returned.</summary>
    public const string ShareOpen = "open";

    /// <summary>The step budget of a piece. A step is one multiplication in a pass of the diagram.</summary>
    private const long StepsPerPiece = 200_000_000;

    /// <summary>The first piece is short, so that there is an answer soon after the diagram is there.</summary>
    private const long StepsOfFirstPiece = StepsPerPiece / 20;

    /// <summary>
    /// The chain ends after so many pieces, and at least so many passes. By then the best choice seldom changes, and the search has taken
    /// about as long as another worker needs to build the diagram.
    /// </summary>
    private const long PiecesInChain = 8, PassesInChain = 500;

    /// <summary>What a pass is charged besides the diagram, for setting up its lanes and judging their bounds.</summary>
    private const long StepsPerLink = 200, StepsPerPass = 1000;

    /// <summary>The names in a tally of each link's pick, and of a mark that the first piece has finished.</summary>
    private const string Pick = "pick", Started = "started";

    /// <summary>The names in a tally of a choice's doubt, of the rounding error, and of a mark that a comparison is undecided.</summary>
    private const string Doubt = "doubt", Error = "error", Undecided = "undecided";

    /// <summary>The position in a tally of the chance and the doubt with no option. Those of the best choice are at 0.</summary>
    private const int BasePosition = 1;

    /// <summary>Branch and bound settles up to so many choices in about the time that the greedy search takes.</summary>
    private const double FewChoices = 1024;

    private readonly Lock setupLock = new();
    private SharedSetup? sharedSetup;

    /// <summary>The picks of an earlier search, which are the first to beat; null for none.</summary>
    [WireName("start")]
    public int[]? Start { get; init; }

    /// <summary>Whether to leave out branch and bound, since the diagram is too rough for a proof.</summary>
    [WireName("greedy")]
    public bool IsGreedyOnly { get; init; }

    internal override bool UsesAllThreads => true;

    /// <summary>Whether a pruned diagram, whose passes are dear, is searched with no greedy search first.</summary>
    public static bool HasFewChoices(LinkOptions[] links) =>
        links.Aggregate(1.0, (count, link) => count * link.Options.Length) <= FewChoices;

    /// <summary>Gives the best choice that it finds, or null if not even the first piece finishes, and how the chain ended.</summary>
    public (BestDesign? Best, RoundEnding Ending) Solve(Session session)
    {
        DesignState? rest = null;
        RoundOutcome outcome = session.TryRun(Stage, this, receive: rows => rest = DesignState.FromRows(rows));
        BestDesign? best = BestIn(outcome);
        if (rest is null)
            return (best, outcome.Ending);
        bool isComplete = BranchWaves.Run(this, rest, outcome.Tally[ShareOpen].ToDouble(), session);
        return (best! with { Choice = rest.Best, IsUndecided = rest.IsUndecided, IsComplete = isComplete }, outcome.Ending);
    }

    /// <summary>Runs the whole search from an earlier choice; null if not even its first piece finishes.</summary>
    /// <remarks>If this search has already run in this process, its diagram is not built again.</remarks>
    public BestDesign? Prove(BestDesign earlier, Session session) =>
        (this with { IsGreedyOnly = false, Start = earlier.Choice.Picks }).Solve(session).Best;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        (StructureFunction function, Chance baseChance, int[] order) = SetUp(context);
        var tally = new Tally();
        bool isFirst = piece.Data.Length == 0;
        var evaluator = new BatchEvaluator(function, context);
        var greedy = new GreedyDesign(function, evaluator, isPruned: Source.Pruning is not null, Links, Goal, context);
        DesignState state = isFirst ? new(greedy.WithDoubt(new(new int[Links.Length], 0, baseChance))) : DesignState.FromBytes(piece.Data);
        DesignChoice tallied = isFirst ? state.Best with { Chance = default, Doubt = 0 } : state.Best;
        if (isFirst)
        {
            baseChance.AddTo(tally, BasePosition).Add(Doubt, state.Best.Doubt, BasePosition);
            tally.Add(Error, function.Error).Add(Started, 1).Count("nodes", function.Diagram.Nodes);
            Begin(state, greedy);
        }

        long steps = context.Steps(isFirst ? StepsOfFirstPiece : StepsPerPiece);
        long stepsPerPass = function.Steps + (StepsPerLink * Links.Length) + StepsPerPass;
        long passes = Math.Max(1, steps / stepsPerPass);
        state.Steps += passes * stepsPerPass;
        while (passes > 0 && state.GreedyPicks is not null)
            passes -= greedy.Step(state);
        var branching = new BranchAndBound(evaluator, Links, order, Goal, Tolerance);
        for (; passes > 0 && state.OpenBranches.Count > 0; passes--)
            tally.Count("bounds", branching.Step(state, context.Cancellation));

        if (state.IsPart)
            return new(tally.Add(ShareOpen, branching.ShareOpen(state)), state.ToRows());
        AddChange(tallied, state.Best, tally);
        if (state.IsUndecided)
            tally.Add(Undecided, 1);
        if (state.OpenBranches.Count == 0 && state.GreedyPicks is null)
            return new(tally, Leftovers: []);
        double share = IsGreedyOnly ? piece.Share : Math.Min(piece.Share, branching.ShareOpen(state));
        long stepsInChain = context.Steps(Math.Max(PiecesInChain * StepsPerPiece, PassesInChain * stepsPerPass));
        if (state.GreedyPicks is null && state.Steps >= stepsInChain)
            return new(tally.Add(ShareOpen, share), state.ToRows());
        return new(tally, Leftovers: [new Piece(state.ToBytes(), share)]);
    }

    /// <summary>Tallies the difference between the choice that earlier pieces have tallied and the best one.</summary>
    private static void AddChange(DesignChoice tallied, DesignChoice best, Tally tally)
    {
        for (int i = 0; i < best.Picks.Length; i++)
        {
            if (best.Picks[i] != tallied.Picks[i])
                tally.Add(Pick, best.Picks[i] - tallied.Picks[i], i);
        }
        best.Chance.AddTo(tally).Add(Doubt, best.Doubt);
        new Chance(-tallied.Chance.Works, -tallied.Chance.Fails).AddTo(tally).Add(Doubt, -tallied.Doubt);
    }

    /// <summary>The best choice of the chain; null if not even the first piece has finished.</summary>
    private BestDesign? BestIn(RoundOutcome outcome)
    {
        Tally tally = outcome.Tally;
        if (tally[Started].ToInteger().IsZero)
            return null;
        int[] picks = Arrays.Create(Links.Length, i => (int)tally[Pick, i].ToInteger());
        return new(
            new(picks, LinkOptions.Price(Links, picks), tally.ReadChance(), tally[Doubt].ToDouble()),
            new(new int[Links.Length], 0, tally.ReadChance(BasePosition), tally[Doubt, BasePosition].ToDouble()),
            tally[Error].ToDouble(),
            IsUndecided: !tally[Undecided].ToInteger().IsZero,
            IsComplete: outcome.Ending == RoundEnding.Finished && !IsGreedyOnly);
    }

    /// <summary>Takes up the earlier picks, and leaves out the part of the search that is not wanted.</summary>
    private void Begin(DesignState state, GreedyDesign greedy)
    {
        if (Start is not null)
        {
            DesignChoice earlier = greedy.Evaluate(Start);
            state.Best = Goal.Prefers(earlier, state.Best) ? earlier : state.Best;
            state.GreedyPicks = [.. Start];
        }
        if (IsGreedyOnly)
            state.OpenBranches.Clear();
        else if (Source.Pruning is not null && HasFewChoices(Links))
            state.GreedyPicks = null;
    }

    /// <summary>Builds the diagram for the first piece that runs on this machine, and keeps it for the others.</summary>
    private SharedSetup SetUp(PieceContext context)
    {
        lock (setupLock)
        {
            if (sharedSetup is null)
            {
                StructureFunction function = Source.Build(context with { Report = null });
                var conditionals = new Conditionals(function, Source.Problem.Links.Select(link => link.Probabilities), context);
                int[] order = [.. Enumerable.Range(0, Links.Length).OrderByDescending(i => BestGain(conditionals, Links[i]))];
                sharedSetup = new(function, conditionals.Chance, order);
            }
            return sharedSetup;
        }

        static double BestGain(Conditionals conditionals, LinkOptions link) =>
            link.Options.Max(option => GreedyDesign.Gain(conditionals, link, pick: 0, option));
    }

    /// <summary>What all pieces need.</summary>
    /// <param name="BranchingOrder">The positions in <see cref="Links"/>, by the most that one option alone gains, descending.</param>
    private sealed record SharedSetup(StructureFunction Function, Chance BaseChance, int[] BranchingOrder);
}
