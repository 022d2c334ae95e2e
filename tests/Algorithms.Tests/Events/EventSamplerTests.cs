using Flowrel.Analyses;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Tests;

public class EventSamplerTests
{
    private const int Samples = 4000;

    [Fact]
    public void Weighted_samples_give_the_mean_state_of_a_pair_of_links() => RandomEvents.Any.ForAll(25, trial =>
    {
        Problem problem = Prepare(trial.Network);
        double truth = MeanOfPair(problem, trial.Network);
        foreach (EventSampler sampler in (EventSampler[])[EventSampler.Plain(problem), EventSampler.Defensive(problem)])
        {
            AssertMean(truth, sampler, () => sampler.Weight * Pair(problem, sampler));
            AssertMean(1, sampler, () => sampler.Weight);
        }
    });

    [Fact]
    public void The_same_samples_give_the_mean_without_an_event_and_with_it() => RandomEvents.Any.ForAll(30, trial =>
    {
        Problem problem = Prepare(trial.Network);
        if (trial.Network.Events[0] is not { Outcomes: [{ Probability: < 1 } outcome] } first || EventHits.LinkCounts(problem)[0] == 0)
            return;
        var sampler = EventSampler.Defensive(problem);
        foreach (bool happens in (bool[])[false, true])
        {
            double truth = MeanOfPair(problem, EventOracle.Given(trial.Network, first.Id, happens ? outcome : null));
            ProblemEvent[] given = [ProblemEvent.Of([happens ? 1 : 0]), .. problem.Events[1..]];
            AssertMean(truth, sampler, () => sampler.WeightUnder(given) * Pair(problem, sampler));
            AssertMean(truth, sampler, () =>
            {
                sampler.Switch(0, happens);
                return sampler.Weight * Pair(problem, sampler);
            });
        }
    });

    [Fact]
    public void Two_rare_events_with_rare_hits_are_drawn_together()
    {
        Network network = Grids.Make(2, 2) with { Events = [Rare("a", "e1"), Rare("b", "e2"), Rare("c", "e3")] };
        var sampler = EventSampler.Defensive(Prepare(network));
        AssertMean(1, sampler, () => sampler.HitLinks.Count == 2 ? sampler.Weight / 3e-26 : 0);

        static NetworkEvent Rare(string id, string edge) => new(id, [new(1e-9, [new([edge]) { Chance = 1e-4 }])]);
    }

    [Fact]
    public void A_guard_that_does_not_happen_spares_its_link()
    {
        Problem problem = Prepare(Grids.Make(2, 2) with { Events = [new("duct", [new(1, [new(["e1", "e2"])])])] });
        LinkHazard hazard = problem.Links[0].Hazard;
        Link guarded = problem.Links[0] with { Hazard = hazard with { Hits = [hazard.Hits[0] with { Guard = 1 }] } };
        var sampler = EventSampler.Plain(
            problem with { Links = [guarded, .. problem.Links[1..]], Events = [problem.Events[0], ProblemEvent.Of([0])] });
        sampler.Draw(RandomStream.Seeded(1));
        Assert.Equal([1], sampler.HitLinks);
        sampler.Switch(1, happens: true);
        Assert.Equal([0, 1], sampler.HitLinks);
        sampler.Restore();
        Assert.Equal(3, sampler.StateAfter(0, ownState: 3));
    }

    private static Problem Prepare(Network network) => new PreparedNetwork(network).At(Demand.Of(1));

    /// <summary>The first and the last link that an event can hit.</summary>
    private static int[] PairOf(Problem problem)
    {
        int[] exposed = Array.FindAll(Arrays.Range(problem.Links.Length), link => problem.Links[link].Hazard is not null);
        return exposed.Length > 2 ? [exposed[0], exposed[^1]] : exposed;
    }

    /// <summary>The probability that both are in their lowest states, given the sample's falls.</summary>
    private static double Pair(Problem problem, EventSampler sampler) => PairOf(problem).Aggregate(1.0, (product, link) =>
        product * problem.Links[link].Probabilities.Where((_, own) => sampler.StateAfter(link, own) == 0).Sum());

    private static double MeanOfPair(Problem problem, Network network) => EventOracle.Mean(network, given =>
        PairOf(problem).Select(link => given.Components()[problem.Links[link].Component])
            .Aggregate(1.0, (product, each) => product * each.Probabilities[each.Ascending()[0]]));

    private static void AssertMean(double truth, EventSampler sampler, Func<double> value)
    {
        Moments moments = default;
        for (int sample = 0; sample < Samples; sample++)
        {
            sampler.Draw(RandomStream.Seeded(5).Fork(sample));
            Assert.InRange(sampler.Weight, 0, EventSampler.MaxWeight * (1 + 1e-12));
            moments.Add(value());
        }
        double mean = moments.Sum / Samples;
        double error = Math.Sqrt(Math.Max(0, moments.Squares - (mean * moments.Sum)) + 1) / Samples;
        Assert.Equal(truth, mean, 4.5 * error);
    }
}
