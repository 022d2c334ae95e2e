using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One bound by the frontier sweep, on a narrowed network and with its light tables merged.</summary>
/// <remarks>
/// Taking links away (<see cref="LinkDeletionBound"/>) or lowering tables can only lower R. Contracting links
/// (<see cref="LinkContractionBound"/>) or raising tables can only raise it. Each step keeps more links and more tables, until the
/// sweep is the exact one.
/// </remarks>
internal sealed class FrontierProver(LevelState level, bool optimistic) : Prover(level)
{
    /// <summary>A few hundredths of a second, so that a first bound comes at once.</summary>
    private const double MinFirstEffort = 2e6;

    /// <summary>
    /// A step's effort counts as at least this share of the steps that it really took. Where ranking and ordering the links take most
    /// of the time, small efforts would only repeat them.
    /// </summary>
    private const double MinShareOfStepsTaken = 0.25;

    private double effort = FirstEffort(level, MinFirstEffort);
    private bool exact;

    public override double SpentAfterNext => Spent + effort;

    public override bool IsExact => exact;

    public override RoundEnding Step(Session session)
    {
        var search = new NarrowedSweepSearch(Level.Problem, optimistic, effort) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, "sweeping a narrowed network", search);
        if (ending != RoundEnding.Finished)
            return ending;
        Chance chance = tally.ReadChance();
        double error = Level.Error + tally[RoundingError.TallyName].ToDouble();
        exact = tally[NarrowedSweepSearch.ExactName].ToDouble() > 0;
        if (optimistic || exact)
            Prove(ReliabilityBounds.Optimistic(chance, error));
        if (!optimistic || exact)
            Prove(ReliabilityBounds.Pessimistic(chance, error));
        effort = NextEffort(Math.Max(effort, MinShareOfStepsTaken * WorkSteps.Of(tally)));
        return ending;
    }
}
