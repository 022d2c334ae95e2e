using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>The outcomes and hits of the events that may happen in a sample, drawn once for all choices. For one thread.</summary>
/// <remarks>
/// Whether an event happens is left to the caller, since options change that. What it then does is the same under every choice. Half of
/// the samples draw that as declared. The others make rare outcomes and small chances likely, so that none of those is missed.
/// </remarks>
internal sealed class CommonHitDraws
{
    private const double DeclaredShare = 0.5;

    /// <summary>The place in a stream of the number that picks how to draw, or the outcome. The hits have the places from 0 up.</summary>
    private const int PickPlace = -1;

    private readonly Problem problem;

    /// <summary>The events that can hit a link.</summary>
    private readonly int[] hitting;

    /// <summary>For each event and each of its outcomes, the hits with their links.</summary>
    private readonly List<PlacedHit>[][] hits;

    /// <summary>For each event and each of its outcomes: its raised share, and the least that a raised chance of its hits is.</summary>
    private readonly double[][] raisedShares, leastChances;

    private readonly StateSampler declaredOutcomes, raisedOutcomes;

    /// <summary>For each link, the hits that the sample deals it.</summary>
    private readonly List<LinkHit>?[] dealt;

    public CommonHitDraws(Problem problem)
    {
        this.problem = problem;
        hitting = EventHits.Hitting(problem);
        hits = EventHits.ByOutcome(problem);
        dealt = Array.ConvertAll(problem.Links, link => link.Hazard is null ? null : new List<LinkHit>());
        raisedShares = Array.ConvertAll(problem.Events, cause => RaisedChances.OfOutcomes(cause.Shares));
        leastChances = Array.ConvertAll(hits, byOutcome => Array.ConvertAll(byOutcome, RaisedChances.FloorOfHits));
        declaredOutcomes = new(Array.ConvertAll(problem.Events, cause => cause.Shares));
        raisedOutcomes = new(raisedShares);
    }

    /// <summary>The links that are dealt a hit, each once.</summary>
    public List<int> Links { get; } = [];

    /// <summary>The probability with which the outcomes and hits were drawn, over their true one. It is at least a half.</summary>
    public double Density { get; private set; } = 1;

    /// <summary>A rough count of the work so far.</summary>
    public long Steps { get; private set; }

    /// <param name="states">The state of each variable. Every event that happens under some choice must happen here.</param>
    public void Draw(RandomStream sample, ReadOnlySpan<ushort> states)
    {
        foreach (int link in Links)
            dealt[link]!.Clear();
        Links.Clear();
        bool isRaised = sample.Uniform(PickPlace) >= DeclaredShare;
        double logRatio = 0;
        foreach (int cause in hitting)
        {
            if (Happens(cause, states))
                logRatio += DrawEvent(cause, sample.Fork(cause), isRaised);
        }
        Density = DeclaredShare + ((1 - DeclaredShare) * Math.Exp(logRatio));
    }

    /// <summary>The deepest fall of one of the <see cref="Links"/>, by the hits whose event and guard happen in these states.</summary>
    /// <returns>A position in the link's <see cref="LinkHazard.Falls"/>; the one past the last if it takes none.</returns>
    public int Fall(int link, ReadOnlySpan<ushort> states)
    {
        int fall = problem.Links[link].Hazard!.Falls.Length;
        foreach (LinkHit hit in dealt[link]!)
        {
            if (Happens(hit.Event, states) && (hit.Guard == LinkHit.NoGuard || Happens(hit.Guard, states)))
                fall = Math.Min(fall, hit.Fall);
        }
        Steps += dealt[link]!.Count;
        return fall;
    }

    private bool Happens(int cause, ReadOnlySpan<ushort> states) => states[problem.Links.Length + cause] == ProblemEvent.Happens;

    /// <returns>The logarithm of the raised probability of what was drawn over the declared one.</returns>
    private double DrawEvent(int cause, RandomStream random, bool isRaised)
    {
        int outcome = (isRaised ? raisedOutcomes : declaredOutcomes).Draw(cause, random.Uniform(PickPlace));
        double logRatio = Math.Log(raisedShares[cause][outcome] / problem.Events[cause].Shares[outcome]);
        List<PlacedHit> possible = hits[cause][outcome];
        for (int place = 0; place < possible.Count; place++)
        {
            (int link, LinkHit hit, _) = possible[place];
            double raised = Math.Max(hit.Chance, leastChances[cause][outcome]);
            bool isDealt = random.Uniform(place) < (isRaised ? raised : hit.Chance);
            if (raised > hit.Chance)
                logRatio += Math.Log(isDealt ? raised / hit.Chance : (1 - raised) / hit.Miss);
            if (!isDealt)
                continue;
            if (dealt[link]!.Count == 0)
                Links.Add(link);
            dealt[link]!.Add(hit);
        }
        Steps += 1 + possible.Count;
        return logRatio;
    }
}
