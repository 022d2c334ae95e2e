namespace Flowrel.Tests;

/// <summary>
/// The definition of a scenario, applied to every shared draw, every hit and every stage. Stages last a fixed or an exponential time, and
/// an exponential one is the last. It shares no code with the methods.
/// </summary>
/// <param name="declared">The network in which outcomes are looked up.</param>
/// <param name="background">The one whose events hit the components at every time.</param>
internal sealed class ScenarioOracle(Network declared, Network background, Scenario scenario)
{
    /// <summary>The probability of every vector at a time, in the order of <see cref="EventOracle.Vectors"/>.</summary>
    public double[] At(double time)
    {
        Disturbance[] struck = [.. scenario.Disturbances.Where(each => (double)each.At <= time).OrderBy(each => each.At)];
        List<(double Probability, Disturbance[] Happened)> ways = [(1, [])];
        foreach (Disturbance next in struck)
        {
            double chance = next.Together == true ? next.Chance ?? 1 : 1;
            Disturbance happened = next.Together == true ? next with { Chance = 1 } : next;
            ways = [.. ways.Select(way => (way.Probability * chance, (Disturbance[])[.. way.Happened, happened]))
                .Concat(ways.Select(way => (way.Probability * (1 - chance), way.Happened))).Where(way => way.Item1 > 0)];
        }

        double[] sums = null;
        foreach ((double probability, Disturbance[] happened) in ways)
        {
            Network now = background with
            {
                Edges = [.. background.Edges.Select(edge => edge with { Probabilities = Own(edge, happened, time) })],
                Nodes = [.. background.Nodes.Select(node => node with { Probabilities = Own(node, happened, time) })],
            };
            double[] terms = [.. EventOracle.Vectors(now).Select(each => probability * each.Probability)];
            sums = sums is null ? terms : [.. sums.Zip(terms, (sum, term) => sum + term)];
        }
        return sums;
    }

    private static double[] Fallen(Component component, decimal keeps)
    {
        List<decimal> capacities = [.. component.Capacities];
        var fallen = new double[capacities.Count];
        for (int own = 0; own < fallen.Length; own++)
        {
            decimal capacity = capacities.Where(each => each <= keeps * capacities[own]).DefaultIfEmpty(capacities.Min()).Max();
            fallen[capacities.IndexOf(capacity)] += component.Probabilities[own] / component.Probabilities.Sum();
        }
        return fallen;
    }

    private static double[] Mix(double share, double[] first, double[] second) =>
        [.. first.Zip(second, (a, b) => (share * a) + ((1 - share) * b))];

    /// <summary>The distribution of a component some time after it was hit.</summary>
    private static double[] InStages(Component component, Disturbance disturbance, decimal keepsOfHit, double elapsed)
    {
        double[] normal = Fallen(component, 1);
        foreach (Stage stage in disturbance.Stages)
        {
            double[] within = stage.Probabilities?.ToArray() ?? Fallen(component, stage.Keeps ?? keepsOfHit);
            if (stage.Duration?.Mean is { } mean)
                return Mix(Math.Exp(-elapsed / (double)mean), within, normal);
            if (stage.Duration is null || elapsed < (double)stage.Duration.Value)
                return within;
            elapsed -= (double)stage.Duration.Value;
        }
        return normal;
    }

    private double[] Own(Component component, Disturbance[] happened, double time)
    {
        double[] soFar = Fallen(component, 1);
        foreach (Disturbance disturbance in happened)
        {
            EventHit[] hits = [.. HitsOf(disturbance).Where(hit => hit.Components.Contains(component.Id))];
            var after = new double[soFar.Length];
            for (int subset = 0; subset < 1 << hits.Length; subset++)
            {
                EventHit[] dealt = [.. hits.Where((_, i) => ((subset >> i) & 1) == 1)];
                double chance = hits.Select((hit, i) => ((subset >> i) & 1) == 1 ? hit.Chance : 1 - hit.Chance)
                    .Aggregate(1.0, (a, b) => a * b);
                double[] given = subset == 0
                    ? soFar
                    : InStages(component, disturbance, dealt.Min(hit => hit.Keeps), time - (double)disturbance.At);
                after = [.. after.Zip(given, (sum, term) => sum + (chance * term))];
            }
            soFar = Mix(disturbance.Chance ?? 1, after, soFar);
        }
        return soFar;
    }

    private IReadOnlyList<EventHit> HitsOf(Disturbance disturbance) => disturbance.Outcome?.Split('=') is { } parts
        ? declared.Events.Single(cause => cause.Id == parts[0]).Outcomes.Single(each => each.Name == parts.ElementAtOrDefault(1)).Hits
        : [new(disturbance.Components)];
}
