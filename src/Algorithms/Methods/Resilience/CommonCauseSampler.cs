using Flowrel.Graphs;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Adds the network's events and the scenarios' shared draws to samples of the links' quantiles. For one thread.</summary>
/// <remarks>
/// Each shared draw becomes one more event of a defensive <see cref="EventSampler"/>, so that even the rarest happens in many samples.
/// Scenarios use the same event for draws of the same chance, which keeps their comparison close. A cause may bring the network down only
/// together with the failure of a link that is in no likely cut, so some samples also have all links made less reliable.
/// </remarks>
internal sealed class CommonCauseSampler
{
    /// <summary>The share of the samples whose links are made less reliable.</summary>
    private const double LoweredShare = 1.0 / 3;

    /// <summary>In those, about so many links are below their tops, but none with more than this probability.</summary>
    private const double LoweredCount = 2, MaxLowered = 0.5;

    /// <summary>The fork of a sample's stream that decides if it is one of those. It is far from the forks of the other samplers.</summary>
    private const long LoweringFork = -2_000_003;

    /// <summary>
    /// A sample in which an event happens weighs at most so many times its probability, times the number of events. A third of the
    /// samples force some event, half of those keep the chances of its hits, and each outcome keeps half of its share.
    /// </summary>
    private const double WeightPerProbability = 4 * EventSampler.MaxWeight;

    /// <summary>The work of drawing one event or weighing one link, and of finding one state's probability under a shared draw.</summary>
    private const int StepsPerDraw = 4, StepsPerState = 4;

    private readonly Problem problem;
    private readonly SampledTimeline[] timelines;
    private readonly TimelineCursor[] cursors;
    private readonly EventSampler events;

    /// <summary>For each timeline, the event of each of its shared draws.</summary>
    private readonly int[][] eventsOfDraws;

    /// <summary>For each link, the quantiles below which it is not at its top; 0 if those need not be made likelier.</summary>
    private readonly double[] lowQuantiles;

    /// <summary>The probability of those quantiles in a sample that is lowered.</summary>
    private readonly double lowered;

    /// <summary>For each exposed link of the present timeline, whether a shared draw that has succeeded may hit it.</summary>
    private bool[] isReached = [];

    private int present;

    /// <param name="worst">The problem in which the links are at their worst over all times.</param>
    public CommonCauseSampler(Problem problem, Problem worst, SampledTimeline[] timelines, CancellationToken cancellation)
    {
        this.problem = problem;
        this.timelines = timelines;
        cursors = Array.ConvertAll(timelines, sampled => sampled.Timeline.NewCursor(cancellation));
        events = EventSampler.Defensive(WithDraws(problem, timelines, out eventsOfDraws));
        lowered = Math.Min(MaxLowered, LoweredCount / problem.Links.Length);
        lowQuantiles = Arrays.Create(problem.Links.Length, link => LowQuantile(worst.Links[link]) ?? LowQuantile(problem.Links[link]) ?? 0);

        double? LowQuantile(Link link)
        {
            double belowTop = StateSampler.Below(link.Probabilities)[link.Probabilities.AsSpan().LastIndexOfAnyExcept(0)];
            return belowTop > 0 && belowTop < lowered ? belowTop : null;
        }
    }

    /// <summary>A rough count of the work so far.</summary>
    public long Steps { get; private set; }

    /// <summary>The most that any sample weighs.</summary>
    public static double MaxWeight(SamplingTilts tilts) => EventSampler.MaxWeight * tilts.MaxWeight / (1 - LoweredShare);

    /// <summary>The most that a failure weighs. Either it is one that the tilts were made for, or some common cause has happened.</summary>
    /// <param name="needsCause">Whether it is known that nothing fails without a common cause.</param>
    public static double MaxFailureWeight(Problem problem, SampledTimeline[] timelines, SamplingTilts tilts, bool needsCause)
    {
        double withoutCause = needsCause ? 0 : EventSampler.MaxWeight * tilts.MaxFailureWeight;
        double ofCause = MaxWeightOfCause(WithDraws(problem, timelines, out _));
        return Math.Max(withoutCause, ofCause * tilts.MaxWeight) / (1 - LoweredShare);
    }

    /// <summary>The most that a defensive sample of a problem's events weighs if one happens that can hit a link.</summary>
    public static double MaxWeightOfCause(Problem problem)
    {
        double[] probabilities =
            Array.ConvertAll(EventHits.Hitting(problem), cause => problem.Events[cause].Probabilities[ProblemEvent.Happens]);
        return Math.Min(EventSampler.MaxWeight, WeightPerProbability * probabilities.Length * probabilities.Max());
    }

    /// <summary>Lowers the untilted quantiles of some samples, and says whether this is one. It must then not be tilted.</summary>
    public bool TryLower(RandomStream sample, double[] quantiles)
    {
        if (sample.Fork(LoweringFork).Uniform(0) >= LoweredShare)
            return false;
        for (int link = 0; link < quantiles.Length; link++)
        {
            double low = lowQuantiles[link], uniform = quantiles[link];
            if (low == 0)
                continue;
            double quantile = uniform < lowered ? low * uniform / lowered : double.Lerp(low, 1, (uniform - lowered) / (1 - lowered));
            quantiles[link] = Math.Min(quantile, Math.BitDecrement(1));
        }
        return true;
    }

    /// <summary>Draws the common causes of a sample, and returns its whole weight.</summary>
    /// <param name="tiltWeight">What its quantiles would weigh if no sample were lowered.</param>
    public double Draw(RandomStream sample, double[] quantiles, double tiltWeight)
    {
        events.Draw(sample);
        Steps += StepsPerDraw * (events.Outcomes.Length + quantiles.Length);
        double density = 1;
        for (int link = 0; link < quantiles.Length; link++)
        {
            double low = lowQuantiles[link];
            if (low > 0)
                density *= quantiles[link] < low ? lowered / low : (1 - lowered) / (1 - low);
        }
        return events.Weight / (((1 - LoweredShare) / tiltWeight) + (LoweredShare * density));
    }

    /// <summary>Turns the own states of all links into their states under the events.</summary>
    public void Hit(ushort[] states)
    {
        for (int link = 0; link < states.Length; link++)
            states[link] = (ushort)events.StateAfter(link, states[link]);
    }

    /// <summary>Goes on to a timeline of the present sample.</summary>
    public void Enter(int timeline)
    {
        present = timeline;
        (_, _, ExposedLink[] exposed, int[] draws) = timelines[timeline].Timeline;
        int[] happened = [.. draws.Where((_, draw) => events.Outcomes[eventsOfDraws[timeline][draw]] != ProblemEvent.NoOutcome)];
        cursors[timeline].Assume(happened);
        isReached = Array.ConvertAll(exposed, link => Array.Exists(link.Hits, hit => Array.BinarySearch(happened, hit.Disturbance) >= 0));
    }

    /// <summary>Gives the exposed links of the present timeline their states at one of its times.</summary>
    public void SetStates(SampledTime time, double[] quantiles, NetworkState network)
    {
        ExposedLink[] exposed = timelines[present].Timeline.ExposedLinks;
        cursors[present].MoveTo(time.Snapshot);
        for (int i = 0; i < exposed.Length; i++)
        {
            int link = exposed[i].Link;
            double quantile = quantiles[link];
            int own = isReached[i] ? StateAt(cursors[present].Distribution(exposed[i]), quantile) : time.States.Draw(i, quantile);
            network[link] = events.StateAfter(link, own);
            Steps += isReached[i] ? StepsPerState * (exposed[i].Hits.Length + problem.Links[link].Capacities.Length) : 0;
        }
    }

    /// <summary>The state that a quantile gives, as a <see cref="StateSampler"/> would draw it.</summary>
    private static int StateAt(ReadOnlySpan<double> distribution, double quantile)
    {
        int state = 0, top = distribution.LastIndexOfAnyExcept(0);
        for (double reached = distribution[0]; state < top && reached <= quantile; reached += distribution[state])
            state++;
        return state;
    }

    /// <summary>The problem with an event for each shared draw. They hit one more link, or the sampler would not force them.</summary>
    private static Problem WithDraws(Problem problem, SampledTimeline[] timelines, out int[][] eventsOfDraws)
    {
        List<ProblemEvent> events = [.. problem.Events];
        Dictionary<(double Chance, int Repeat), int> known = [];
        eventsOfDraws = Array.ConvertAll(timelines, sampled =>
        {
            Dictionary<double, int> repeats = [];
            return Array.ConvertAll(sampled.Timeline.SharedDraws, disturbance =>
            {
                double chance = sampled.Timeline.SharedChance(disturbance);
                repeats[chance] = repeats.GetValueOrDefault(chance) + 1;
                if (known.TryAdd((chance, repeats[chance]), events.Count))
                    events.Add(ProblemEvent.Of([chance]));
                return known[(chance, repeats[chance])];
            });
        });
        LinkHit[] hits =
            Arrays.Create(known.Count, draw => new LinkHit(problem.Events.Length + draw, Outcome: 0, Chance: 1, Miss: 0, Fall: 0));
        var marker = new Link([], [0, 1], [0, 1]) { Hazard = new([[0, 0]], hits) };
        return problem with { Links = [.. problem.Links, marker], Events = [.. events] };
    }
}
