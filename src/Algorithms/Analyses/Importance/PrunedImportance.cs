using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Proves the importance measures at one demand, from ever deeper pruned diagrams.</summary>
/// <remarks>Each better pass is built as a diagram before the next is begun, so there is an answer whenever the work is ended.</remarks>
/// <param name="planner">It has finished a pass.</param>
/// <param name="digits">The digits to prove of the smaller of R and Q.</param>
internal sealed class PrunedImportance(PreparedNetwork prepared, Demand demand, Problem problem, PrunedDiagramPlanner planner, int digits)
    : Refinement
{
    /// <summary>The bounds of a Fussell–Vesely share may be this many times as far apart as those of Q, as a share of Q.</summary>
    private const double ShareFactor = 10;

    /// <summary>After so much work, no pass is begun for the rows of wide events alone. Many rare ones could take hours.</summary>
    private const double MaxStepsForEvents = 4 * WorkSteps.PerSecond;

    /// <summary>The doubt of the pass that was last built as a diagram, in the measure of the planner's weights.</summary>
    private double builtDoubt = double.PositiveInfinity;

    /// <summary>The factor by which the best diagram's doubts are too large. At 1 or below, it has the digits.</summary>
    private double excess = double.PositiveInfinity;

    /// <summary>The level from the best diagram so far, with its components in file order. Null until one has been built.</summary>
    public ImportanceLevel? Level { get; private set; }

    public override double Spent => planner.Passes.Spent;

    public override double SpentAfterNext => Spent + (HasNewPass ? Pass.Steps : planner.Passes.NextSteps(WantedDoubt));

    public override bool IsDone =>
        excess <= 1 || LimitMessage is not null || (!HasNewPass && (planner.Passes.LimitMessage is not null || builtDoubt == 0));

    public override double Progress => Math.Clamp(1 - (Math.Log10(excess) / digits), 0, 1);

    private PrunedPass Pass => planner.Passes.Best!.Value.Pass;

    private bool HasNewPass => Pass.Doubt < builtDoubt;

    /// <summary>While a diagram has seen no failure, or nothing else, its excess is infinite and says nothing of how deep to go.</summary>
    private double WantedDoubt => double.IsFinite(excess) ? builtDoubt / excess : builtDoubt * DiagramChoice.DoubtShare(digits);

    /// <summary>The level that a tally of a <see cref="PrunedConditionalsSearch"/> proves, with its components in file order.</summary>
    public static ImportanceLevel LevelOf(PreparedNetwork prepared, Demand demand, Problem problem, DoubtedConditionals found)
    {
        var bounds = new ImportanceBounds(problem, found);
        ComponentImportance[] components =
            ComponentMeasures.InFileOrder(prepared, problem, bounds.Of, component => bounds.OfIrrelevant(component.Capacities.Count));
        ReliabilityLevel level = ReliabilityLevel.From(demand, ReliabilityAnswer.Between(bounds.Overall, ExcessOverExact(found) <= 1));
        return new(demand, level.Reliability, level.Unreliability, level.Exact, components)
        {
            Events = ComponentMeasures.OfEvents(prepared, problem, bounds.Of),
            Basis = level.Basis,
            StandardError = level.StandardError,
            Lower = level.Lower,
            Upper = level.Upper,
            UnreliabilityLower = level.UnreliabilityLower,
            UnreliabilityUpper = level.UnreliabilityUpper,
        };
    }

    /// <summary>Builds the diagram of a pass that is new, and otherwise runs a round towards a deeper pass.</summary>
    public override RoundEnding Step(Session session)
    {
        bool hadNewPass = HasNewPass;
        RoundEnding ending = hadNewPass ? RoundEnding.Finished : planner.Passes.Step(WantedDoubt, Answer!.Proven, session);
        // A pass over the cases of wide events has built and evaluated its diagrams already.
        if (HasNewPass && Pass.Cases is { } cases)
            Keep(cases);
        if (!hadNewPass || !HasNewPass)
            return ending;
        RoundOutcome outcome = session.TryRun($"the pruned diagram of demand {demand}", new PrunedConditionalsSearch(planner.Source!));
        LimitMessage = outcome.Limit;
        if (outcome.Ending == RoundEnding.Finished)
            Keep(outcome.Tally, session);
        return outcome.Ending;
    }

    /// <summary>The factor by which the doubts are too large to count as rounding, in Q or in Q given any variable's top state.</summary>
    private static double ExcessOverExact(DoubtedConditionals found)
    {
        (Chance seen, double doubt) = found.Overall;
        double share = Share(doubt, Math.Min(seen.Fails, seen.Works - doubt));
        if (!found.IsCertain || seen.Fails > 0)
        {
            foreach (DoubtedChance[]? given in found.Given)
                share = Math.Max(share, Share(given?[^1].Doubt ?? 0, ShareFactor * seen.Fails));
        }
        return share / DiagramChoice.DoubtShare(DiagramChoice.ExactDigits);
    }

    private static double Share(double part, double whole) => part > 0 ? part / Math.Max(0, whole) : 0;

    private void Keep(Tally tally, Session session)
    {
        if (PrunedConditionalsSearch.Read(problem, tally) is { } found)
        {
            Keep(found);
            return;
        }
        builtDoubt = Pass.Doubt;
        Level = DiagramImportance.LevelOf(prepared, demand, problem, tally, session);
        excess = 0;
    }

    /// <summary>The rows of the wide events are wanted to one digit fewer than Q, and to fewer than the usual digits.</summary>
    private void Keep(SweptCases cases)
    {
        OutcomeConditionals conditionals = OutcomeConditionals.Of(problem)!;
        DoubtedConditionals found = conditionals.Read(cases);
        Keep(found);
        if (Spent > MaxStepsForEvents)
            return;
        double wanted = ShareFactor * DiagramChoice.DoubtShare(Math.Min(digits, Bases.UsualDigits));
        excess = Math.Max(excess, conditionals.DoubtShareOfEvents(found, cases) / wanted);
    }

    private void Keep(DoubtedConditionals found)
    {
        builtDoubt = Pass.Doubt;
        Level = LevelOf(prepared, demand, problem, found);
        ReliabilityBounds proven = Level.Proven()!.Value;
        Answer = ReliabilityAnswer.Between(proven);
        double widestShare = Level.Components.Concat(Level.Events ?? []).Max(row => row.FussellVeselyUpper - row.FussellVeselyLower) ?? 0;
        double gap = Math.Max(Share(proven.Gap, Math.Min(proven.WorksLow, proven.FailsLow)), widestShare / ShareFactor);
        // Rounding may keep the bounds further apart than the digits allow, and then only an exact diagram is enough.
        excess = Math.Min(gap / DiagramChoice.DoubtShare(digits), ExcessOverExact(found));
    }
}
