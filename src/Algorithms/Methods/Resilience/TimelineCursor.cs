using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Reads the links' distributions from a <see cref="Timeline"/> at one time after another. It serves one thread.</summary>
/// <remarks>Until it is told how the shared draws turned out, it gives each link's marginal, and links are not independent.</remarks>
internal sealed class TimelineCursor(Timeline timeline, StageSchedule[] schedules)
{
    /// <summary>A time at which nothing has happened yet.</summary>
    public const double NormalTime = -1;

    /// <summary>Room for the probabilities of the stages of every disturbance.</summary>
    private readonly double[][] stageRoom = [.. schedules.Select(schedule => new double[schedule.Ends.Length + 1])];

    /// <summary>Room for the distribution of the link with the most states.</summary>
    private readonly double[] buffer = new double[timeline.ExposedLinks.Select(link => link.Normal.Length).Append(0).Max()];

    /// <summary>For each disturbance, the probability that it happens under what is assumed. It is 1 without a shared draw.</summary>
    private readonly double[] happens = Arrays.Create(schedules.Length, _ => 1.0);

    /// <summary>For each disturbance, the probability of each stage that has a duration, and then of being past them all.</summary>
    private double[][] stageProbabilities = [];

    /// <summary>How many of the disturbances have struck by the present time.</summary>
    private int struck;

    /// <summary>All that it knows of the present time: the probabilities of the stages of each disturbance that has struck.</summary>
    public double[][] Snapshot() => Arrays.Create(struck, disturbance => (double[])[.. stageProbabilities[disturbance]]);

    /// <summary>Goes to the time of a <see cref="Snapshot"/>, which is quick, and keeps what was assumed.</summary>
    public void MoveTo(double[][] snapshot)
    {
        stageProbabilities = snapshot;
        struck = snapshot.Length;
    }

    /// <summary>Goes to a time, and forgets what was assumed.</summary>
    public void MoveTo(double time)
    {
        foreach (int disturbance in timeline.SharedDraws)
            happens[disturbance] = timeline.Disturbances[disturbance].Chance!.Value;
        stageProbabilities = stageRoom;
        for (struck = 0; struck < schedules.Length && schedules[struck].Start <= time; struck++)
        {
            StageEnd[] ends = schedules[struck].Ends;
            double[] probabilities = stageProbabilities[struck];
            double inEarlierStages = 0;
            for (int stage = 0; stage < ends.Length; stage++)
            {
                probabilities[stage] = Math.Max(0, ends[stage].ProbabilityAfter(time) - inEarlierStages);
                inEarlierStages += probabilities[stage];
            }
            probabilities[^1] = Math.Max(0, 1 - inEarlierStages);
        }
    }

    /// <summary>The shared draws that can make a difference at the present time, ascending.</summary>
    /// <remarks>A disturbance that is over still counts while an earlier one on one of its links is not, since it ended that one.</remarks>
    public int[] OpenDraws()
    {
        if (timeline.SharedDraws.Length == 0)
            return [];
        bool[] isOver = Arrays.Create(struck, IsOver);
        var matters = new bool[schedules.Length];
        foreach (ExposedLink link in timeline.ExposedLinks)
        {
            bool isDisturbed = false;
            for (int i = 0; i < link.Hits.Length && link.Hits[i].Disturbance < struck; i++)
            {
                isDisturbed |= !isOver[link.Hits[i].Disturbance];
                matters[link.Hits[i].Disturbance] |= isDisturbed;
            }
        }
        return Array.FindAll(timeline.SharedDraws, disturbance => matters[disturbance]);
    }

    /// <summary>Assumes that of the disturbances with shared draws, these happen and no others.</summary>
    public void Assume(ReadOnlySpan<int> happened)
    {
        foreach (int disturbance in timeline.SharedDraws)
            happens[disturbance] = 0;
        foreach (int disturbance in happened)
            happens[disturbance] = 1;
    }

    /// <summary>The distribution of the own state of every link of the problem at the present time.</summary>
    public double[][] Distributions(Problem problem)
    {
        double[][] distributions = Array.ConvertAll(problem.Links, link => link.Probabilities);
        foreach (ExposedLink exposed in timeline.ExposedLinks)
            distributions[exposed.Link] = Distribution(exposed).ToArray();
        return distributions;
    }

    /// <summary>The problem with those distributions.</summary>
    public Problem ProblemNow(Problem problem) =>
        problem with { Links = [.. problem.Links.Zip(Distributions(problem), (link, now) => link with { Probabilities = now })] };

    /// <summary>A distribution that is no better than the link's at the present time, however the shared draws turn out.</summary>
    public double[] Worst(ExposedLink link) => Envelope(link, isWorst: true);

    /// <summary>One that is no worse.</summary>
    public double[] Best(ExposedLink link) => Envelope(link, isWorst: false);

    /// <summary>The distribution of a link at the present time. It is valid until the next call.</summary>
    public ReadOnlySpan<double> Distribution(ExposedLink link)
    {
        Span<double> mixture = buffer.AsSpan(0, link.Normal.Length);
        mixture.Clear();
        // The last hit governs the link, so the hits are taken from the last, each with the probability that all later ones missed.
        double laterMissed = 1;
        for (int i = link.Hits.Length - 1; i >= 0 && laterMissed > 0; i--)
        {
            Hit hit = link.Hits[i];
            double chance = happens[hit.Disturbance] * hit.Chance;
            if (hit.Disturbance >= struck || chance == 0)
                continue;
            AddStages(mixture, laterMissed * chance, hit, link);
            laterMissed *= 1 - chance;
        }
        Add(mixture, laterMissed, link.Normal);
        return mixture;
    }

    private static void Add(Span<double> mixture, double weight, double[] distribution)
    {
        for (int state = 0; state < mixture.Length; state++)
            mixture[state] += weight * distribution[state];
    }

    /// <summary>The distribution whose probability of being at or below each state is the larger of two, or else the smaller.</summary>
    private static double[] Envelope(double[] first, double[] second, bool isWorst)
    {
        var envelope = new double[first.Length];
        double firstBelow = 0, secondBelow = 0;
        double[]? lastLeader = null;
        for (int state = 0; state < envelope.Length; state++)
        {
            double reached = Pick(firstBelow, secondBelow);
            firstBelow += first[state];
            secondBelow += second[state];
            bool isTied = firstBelow == secondBelow || state == envelope.Length - 1;
            double[] leader = isTied ? lastLeader ?? first : Pick(firstBelow, secondBelow) == firstBelow ? first : second;
            // While one of them leads, its own probabilities keep the digits that a difference would lose.
            envelope[state] = leader == (lastLeader ?? leader) ? leader[state] : Pick(firstBelow, secondBelow) - reached;
            lastLeader = leader;
        }
        return envelope;

        double Pick(double a, double b) => isWorst ? Math.Max(a, b) : Math.Min(a, b);
    }

    private double[] Envelope(ExposedLink link, bool isWorst)
    {
        double[] soFar = link.Normal;
        foreach (Hit hit in link.Hits.TakeWhile(hit => hit.Disturbance < struck))
        {
            var after = new double[soFar.Length];
            AddStages(after, hit.Chance, hit, link);
            Add(after, 1 - hit.Chance, soFar);
            soFar = timeline.SharedChance(hit.Disturbance) < 1 ? Envelope(soFar, after, isWorst) : after;
        }
        return soFar;
    }

    private void AddStages(Span<double> mixture, double weight, Hit hit, ExposedLink link)
    {
        double[] probabilities = stageProbabilities[hit.Disturbance];
        for (int stage = 0; stage < probabilities.Length; stage++)
            Add(mixture, weight * probabilities[stage], stage < hit.Stages.Length ? hit.Stages[stage] : link.Normal);
    }

    /// <summary>Whether every component that a disturbance hit is sure to be past its stages.</summary>
    private bool IsOver(int disturbance) =>
        !stageProbabilities[disturbance].AsSpan(0, timeline.Disturbances[disturbance].Stages.Count).ContainsAnyExcept(0);
}
