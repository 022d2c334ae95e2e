using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws the outcomes of a problem's events and their hits, and gives each link's deepest fall. For one thread.</summary>
/// <remarks>
/// <para>
/// A <see cref="Plain"/> sampler draws them as declared. A <see cref="Defensive"/> one draws from a mixture (Hesterberg, 1995): as
/// declared; with one event forced to happen; or with all events made so likely that two or three happen together. In half of the
/// last two kinds, small chances of hits are raised too. The mean of <see cref="Weight"/> times any function of the sample is that
/// function's true mean. The weights differ, so the error must come from the spread of those products, and not from a count.
/// </para>
/// <para>
/// The links' own states are left to the caller, whose numbers in the sample's stream are not touched. Each event and each hit has a
/// number of its own, so plain samplers that differ only in the events' probabilities draw samples that differ as little as they can.
/// A sample takes a step for each event, and one for each hit of the outcomes that happen.
/// </para>
/// </remarks>
internal sealed class EventSampler
{
    /// <summary>No <see cref="Weight"/> is larger, since one defensive sample in so many is drawn as declared.</summary>
    public const double MaxWeight = 3;

    /// <summary>The share of the defensive samples of each of the three kinds.</summary>
    private const double KindShare = 1 / MaxWeight;

    /// <summary>The fork of a sample's stream that events use. It is far from the small numbers of other samplers' forks.</summary>
    private const long EventFork = -1_000_003;

    /// <summary>Places in that fork. From 0 up, each event has two, and then each hit has one.</summary>
    private const int KindPlace = -1, ForcedPlace = -2, RaisePlace = -3;

    private readonly Problem problem;
    private readonly bool isDefensive;

    /// <summary>For each event and each of its outcomes, the hits.</summary>
    private readonly RaisedHit[][][] hits;

    /// <summary>For each event, its share of the samples that force one; 0 if it can hit no link.</summary>
    private readonly double[] forcedShares;

    /// <summary>The events of a tempered sample. A forced event takes its outcome from these shares too.</summary>
    private readonly ProblemEvent[] tempered;

    private readonly StateSampler forcedEvents, declaredOutcomes, temperedOutcomes;
    private readonly int[] drawn, outcomes, falls;
    private readonly List<int> happened = [], hitLinks = [];
    private RandomStream random;
    private bool areHitsRaised;

    /// <summary>The declared probability of the hits and misses that were drawn, over its sum with the raised one.</summary>
    private double declaredHits;

    private EventSampler(Problem problem, bool isDefensive, double[]? risks)
    {
        this.problem = problem;
        this.isDefensive = isDefensive && problem.HasEvents;
        hits = Array.ConvertAll(EventHits.ByOutcome(problem), byOutcome => Array.ConvertAll(byOutcome, WithRaisedChances));
        forcedShares = ForcedShares(EventHits.LinkCounts(problem), risks);
        tempered = Arrays.Create(hits.Length, cause => Tempered(problem.Events[cause], forcedShares[cause]));
        forcedEvents = new([forcedShares]);
        declaredOutcomes = new(Array.ConvertAll(problem.Events, cause => cause.Shares));
        temperedOutcomes = new(Array.ConvertAll(tempered, cause => cause.Shares));
        drawn = Arrays.Create(hits.Length, _ => ProblemEvent.NoOutcome);
        outcomes = [.. drawn];
        falls = Arrays.Create(problem.Links.Length, NoFall);
    }

    /// <summary>The true probability of the sample's outcomes and hits, over the one with which they were drawn.</summary>
    public double Weight { get; private set; } = 1;

    /// <summary>For each event its outcome, or <see cref="ProblemEvent.NoOutcome"/>.</summary>
    public ReadOnlySpan<int> Outcomes => outcomes;

    /// <summary>The events that happen, guards among them.</summary>
    public IReadOnlyList<int> Happened => happened;

    /// <summary>The links that take a fall, each once.</summary>
    public IReadOnlyList<int> HitLinks => hitLinks;

    /// <summary>A sampler whose weights are all 1. It misses rare events.</summary>
    public static EventSampler Plain(Problem problem) => new(problem, isDefensive: false, risks: null);

    /// <summary>A sampler that often draws each event which can hit a link, even one of probability 0. Guards stay as declared.</summary>
    /// <param name="risks">For each event, a guess in proportion to what it adds to the result. Half the effort is spread evenly.</param>
    public static EventSampler Defensive(Problem problem, double[]? risks = null) => new(problem, isDefensive: true, risks);

    /// <summary>Draws the events and hits of a sample.</summary>
    public void Draw(RandomStream sample)
    {
        random = sample.Fork(EventFork);
        double kind = isDefensive ? random.Uniform(KindPlace) : 0;
        bool isDeclared = kind < KindShare, isTempered = kind >= 2 * KindShare;
        int forced = isDeclared || isTempered ? -1 : forcedEvents.Draw(0, random.Uniform(ForcedPlace));
        areHitsRaised = !isDeclared && random.Uniform(RaisePlace) < 0.5;
        ProblemEvent[] events = isTempered ? tempered : problem.Events;
        for (int cause = 0; cause < drawn.Length; cause++)
        {
            bool happens = cause == forced || random.Uniform(2 * cause) < events[cause].Probabilities[ProblemEvent.Happens];
            StateSampler shares = isTempered || cause == forced ? temperedOutcomes : declaredOutcomes;
            drawn[cause] = happens ? DrawOutcome(shares, cause) : ProblemEvent.NoOutcome;
        }
        Restore();
        if (!isDefensive)
            return;
        declaredHits = DeclaredShareOfHits();
        Weight = WeightUnder(problem.Events);
    }

    /// <summary>The link's deepest fall, as a position in <see cref="LinkHazard.Falls"/>; the one past the last if it takes none.</summary>
    public int Fall(int link) => falls[link];

    /// <summary>The state of any link, from its own state.</summary>
    public int StateAfter(int link, int ownState) => problem.Links[link].Hazard?.StateAfter(falls[link], ownState) ?? ownState;

    /// <summary>Turns the own states of all links into their states.</summary>
    public void Apply(Span<ushort> states)
    {
        foreach (int link in hitLinks)
            states[link] = (ushort)StateAfter(link, states[link]);
    }

    /// <summary>Makes an event or a guard happen or not, with all else as it is, until <see cref="Restore"/> or the next draw.</summary>
    /// <remarks>
    /// An event that was drawn keeps its outcome and hits, and any other takes them as declared. The weight stays, and with it the
    /// samples give means on the condition that the event happens, or does not.
    /// </remarks>
    public void Switch(int cause, bool happens)
    {
        int outcome = drawn[cause] == ProblemEvent.NoOutcome ? DrawOutcome(declaredOutcomes, cause) : drawn[cause];
        outcomes[cause] = happens ? outcome : ProblemEvent.NoOutcome;
        happened.Remove(cause);
        if (happens)
            happened.Add(cause);
        DealHits();
    }

    /// <summary>Takes back every <see cref="Switch"/>.</summary>
    public void Restore()
    {
        happened.Clear();
        for (int cause = 0; cause < drawn.Length; cause++)
        {
            outcomes[cause] = drawn[cause];
            if (drawn[cause] != ProblemEvent.NoOutcome)
                happened.Add(cause);
        }
        DealHits();
    }

    /// <summary>The weight of the sample as drawn, if the events have other probabilities. It may exceed the usual bound.</summary>
    /// <param name="events">They must make nothing possible that is never drawn, such as the absence of a certain event.</param>
    public double WeightUnder(ProblemEvent[] events)
    {
        // The probability of the outcomes so far under the given events and in each kind of sample, all on one scale.
        double given = 1, declared = 1, forced = 0, raised = 1;
        for (int cause = 0; cause < drawn.Length; cause++)
        {
            int outcome = drawn[cause];
            double probability = problem.Events[cause].ProbabilityOf(outcome);
            double forcing = outcome == ProblemEvent.NoOutcome ? 0 : forcedShares[cause] * tempered[cause].Shares[outcome];
            forced = (forced * probability) + (declared * forcing);
            declared *= probability;
            raised *= tempered[cause].ProbabilityOf(outcome);
            given *= events[cause].ProbabilityOf(outcome);
            if (outcome == ProblemEvent.NoOutcome)
                continue;
            double scale = isDefensive ? declared + forced + raised : declared;
            given /= scale;
            declared /= scale;
            forced /= scale;
            raised /= scale;
        }
        return isDefensive ? given * declaredHits / (KindShare * ((declared * declaredHits) + ((forced + raised) / 2))) : given / declared;
    }

    private RaisedHit[] WithRaisedChances(List<PlacedHit> ofOutcome)
    {
        double floor = RaisedChances.FloorOfHits(ofOutcome);
        int firstPlace = 2 * problem.Events.Length;
        return [.. ofOutcome.Select(each =>
            new RaisedHit(each.Link, each.Hit, firstPlace + each.Number, Math.Max(each.Hit.Chance, floor)))];
    }

    private static double[] ForcedShares(int[] linkCounts, double[]? risks)
    {
        double even = 1.0 / linkCounts.Count(count => count > 0);
        double total = risks?.Where((_, cause) => linkCounts[cause] > 0).Sum() ?? 0;
        return Arrays.Create(linkCounts.Length, cause => linkCounts[cause] > 0 ? Share(cause) : 0);

        double Share(int cause) => total > 0 ? (even + (risks![cause] / total)) / 2 : even;
    }

    /// <summary>The event made likely, with its outcomes' shares halfway to equal ones.</summary>
    private static ProblemEvent Tempered(ProblemEvent cause, double forcedShare)
    {
        double floor = RaisedChances.FloorOfEvent(forcedShare);
        return new(
            cause.Probabilities[ProblemEvent.Happens] < floor ? [floor, 1 - floor] : cause.Probabilities,
            RaisedChances.OfOutcomes(cause.Shares));
    }

    private int NoFall(int link) => problem.Links[link].Hazard?.Falls.Length ?? 0;

    private int DrawOutcome(StateSampler shares, int cause) => shares.Draw(cause, random.Uniform((2 * cause) + 1));

    private bool IsDealt(RaisedHit placed)
    {
        bool isRaised = areHitsRaised && drawn[placed.Hit.Event] != ProblemEvent.NoOutcome;
        return random.Uniform(placed.Place) < (isRaised ? placed.RaisedChance : placed.Hit.Chance);
    }

    private void DealHits()
    {
        foreach (int link in hitLinks)
            falls[link] = NoFall(link);
        hitLinks.Clear();
        foreach (int cause in happened)
        {
            foreach (RaisedHit placed in hits[cause][outcomes[cause]])
            {
                bool isExposed = placed.Hit.Guard == LinkHit.NoGuard || outcomes[placed.Hit.Guard] != ProblemEvent.NoOutcome;
                if (!isExposed || !IsDealt(placed))
                    continue;
                if (falls[placed.Link] == NoFall(placed.Link))
                    hitLinks.Add(placed.Link);
                falls[placed.Link] = Math.Min(falls[placed.Link], placed.Hit.Fall);
            }
        }
    }

    private double DeclaredShareOfHits()
    {
        double declared = 0.5, raised = 0.5;
        foreach (int cause in happened)
        {
            foreach (RaisedHit placed in hits[cause][drawn[cause]])
            {
                if (placed.RaisedChance == placed.Hit.Chance)
                    continue;
                bool isDealt = IsDealt(placed);
                declared *= isDealt ? placed.Hit.Chance : placed.Hit.Miss;
                raised *= isDealt ? placed.RaisedChance : 1 - placed.RaisedChance;
                double scale = declared + raised;
                declared /= scale;
                raised /= scale;
            }
        }
        return declared;
    }

    /// <param name="Place">That of its number in the stream.</param>
    private sealed record RaisedHit(int Link, LinkHit Hit, int Place, double RaisedChance);
}
