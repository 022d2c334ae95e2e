using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One bound on a network that is too wide to sweep whole, from the pruned sweep of a narrower one.</summary>
/// <remarks>
/// Taking links away (<see cref="LinkDeletionBound"/>) can only lower R, and contracting links (<see cref="LinkContractionBound"/>) can
/// only raise it. Whenever the doubt of the sweep has become a small part of the gap, more links are kept.
/// </remarks>
/// <param name="optimistic">Whether the bound on R is the upper one.</param>
internal sealed class NarrowedProver(LevelState level, bool optimistic) : Prover(level)
{
    /// <summary>A few hundredths of a second, so that a first bound comes at once.</summary>
    private const double MinFirstEffort = 1e6;

    /// <summary>A narrowed network is swept until its doubt is this share of the gap between the bounds so far.</summary>
    private const double DoubtPerGap = 0.05;

    /// <summary>Each radius is larger by one and by this part of the last, so that a large network takes few tries.</summary>
    private const int RadiusGrowthDivisor = 4;

    private double effort = FirstEffort(level, MinFirstEffort);
    private int radius, keptLinks;
    private bool keepsAll;

    // The sweep of the present narrowed network, and the largest relative error of its masses.
    private PassSequence? passes;
    private double error;

    public override double SpentAfterNext => Spent + (NeedsMoreLinks ? effort : passes!.NextSteps(WantedDoubt));

    public override bool IsDone => keepsAll || base.IsDone;

    private double WantedDoubt => DoubtPerGap * Level.Proven.Gap;

    private bool NeedsMoreLinks => passes is null || passes.Best?.Pass.Doubt <= WantedDoubt;

    public override RoundEnding Step(Session session)
    {
        if (NeedsMoreLinks)
        {
            RoundEnding narrowing = KeepMoreLinks(session);
            if (narrowing != RoundEnding.Finished || NeedsMoreLinks)
                return narrowing;
        }
        double spentBefore = passes!.Spent;
        RoundEnding ending = passes.Step(WantedDoubt, Level.Proven, session);
        Spent += passes.Spent - spentBefore;
        LimitMessage = passes.LimitMessage ?? LimitMessage;
        if (passes.Best?.Pass.Bounds(error) is { } narrowed)
            Prove(optimistic ? narrowed with { WorksLow = 0, FailsHigh = 1 } : narrowed with { WorksHigh = 1, FailsLow = 0 });
        return ending;
    }

    /// <summary>Starts the sweep of a network with more links than the last, if the effort finds one that is not the whole.</summary>
    private RoundEnding KeepMoreLinks(Session session)
    {
        Problem whole = Level.Problem;
        int[] links = [];
        var search = new NarrowingSearch(whole, optimistic ? null : radius, effort) { Known = Level.Proven };
        RoundEnding ending = Run(session, "narrowing the network", search, receive: rows => links = IntegerRows.Read(rows)).Ending;
        if (ending != RoundEnding.Finished)
            return ending;
        if (optimistic || links.Length <= keptLinks)
            effort = NextEffort(effort);
        if (links.Length > 0)
            radius += 1 + (radius / RadiusGrowthDivisor);
        keepsAll = links.Length == whole.Links.Length;
        if (links.Length <= keptLinks || keepsAll)
            return ending;

        keptLinks = links.Length;
        Problem narrowed = Reduction.Apply(optimistic ? LinkContractionBound.Keep(whole, links) : LinkDeletionBound.Keep(whole, links));
        error = Level.Error + RoundingError.Of(whole, narrowed) + PrunedSweep.RoundingErrorOf(narrowed);
        passes = new PassSequence(narrowed);
        return ending;
    }
}
