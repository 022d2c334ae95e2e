using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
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

    /// <summary>A narrowed network is swept until its doubt is this share both of the gap so far and of its own answer.</summary>
    private const double DoubtPerGap = 0.05;

    /// <summary>Each radius is larger by one and by this part of the last, so that a large network takes few tries.</summary>
    private const int RadiusGrowthDivisor = 4;

    /// <summary>The links that the first contracted network keeps. Each later one has twice as many.</summary>
    private const int FirstLinks = 32;

    private double effort = FirstEffort(level, MinFirstEffort);
    private int[] found = [];
    private int radius, keptLinks;
    private bool keepsAll;

    // The sweep of the present narrowed network, and the largest relative error of its masses.
    private PassSequence? passes;
    private double error;

    public override double SpentAfterNext => Spent + (NeedsMoreLinks ? effort : passes!.NextSteps(WantedDoubt));

    public override bool IsDone => keepsAll || base.IsDone;

    private double WantedDoubt => passes?.Best?.Pass is { } pass
        ? DoubtPerGap * Math.Min(Level.Proven.Gap, Math.Min(pass.Seen.Works, pass.Seen.Fails + pass.Doubt))
        : 0;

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
        if (passes.Best?.Pass.Bounds(error) is { } narrowed)
            Prove(optimistic ? narrowed with { WorksLow = 0, FailsHigh = 1 } : narrowed with { WorksHigh = 1, FailsLow = 0 });
        if (!NeedsMoreLinks)
            LimitMessage = passes.LimitMessage ?? LimitMessage;
        return ending;
    }

    /// <summary>Starts the sweep of a network with more links than the last, if the effort finds one that is not the whole.</summary>
    private RoundEnding KeepMoreLinks(Session session)
    {
        Problem whole = Level.Problem;
        int wanted = optimistic ? Math.Max(FirstLinks, 2 * keptLinks) : int.MaxValue;
        RoundEnding ending = RoundEnding.Finished;
        if (found.Length < wanted)
        {
            var search = new NarrowingSearch(whole, optimistic ? null : radius, effort) { Known = Level.Proven };
            ending = Run(session, "narrowing the network", search, receive: rows => found = IntegerRows.Read(rows)).Ending;
            if (optimistic || found.Length == 0)
                effort = NextEffort(effort);
            else
                radius += 1 + (radius / RadiusGrowthDivisor);
        }
        int[] links = found[..Math.Min(wanted, found.Length)];
        keepsAll = links.Length == whole.Links.Length;
        if (ending != RoundEnding.Finished || links.Length <= keptLinks || keepsAll)
            return ending;

        keptLinks = links.Length;
        Problem narrowed = Reduction.Apply(optimistic ? LinkContractionBound.Keep(whole, links) : LinkDeletionBound.Keep(whole, links));
        error = Level.ReadingError + RoundingError.OfReading(whole, narrowed) + PrunedSweep.RoundingErrorOf(narrowed);
        passes = new PassSequence(narrowed);
        return ending;
    }
}
