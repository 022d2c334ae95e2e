namespace Flowrel.Tests;

/// <summary>The probability of a shortfall, and its mean.</summary>
public sealed record Loss(double Lolp, double Shortfall)
{
    public static Loss operator +(Loss a, Loss b) => new(a.Lolp + b.Lolp, a.Shortfall + b.Shortfall);

    public static Loss operator *(double factor, Loss loss) => new(factor * loss.Lolp, factor * loss.Shortfall);
}

/// <summary>The definitions of the shortfall, applied to every state vector. It shares no code with the methods.</summary>
public static class LossOracle
{
    /// <summary>The loss of a plain network at its own demand.</summary>
    public static Loss OfFlow(Network network) =>
        Mean(network, vector => [Math.Max(0, network.Demand.Value - Enumeration.MaxFlow(network, vector))])[0];

    /// <summary>The loss of each sink, where the demand is the sum of their limits.</summary>
    /// <remarks>
    /// It goes by the definition on sets of sinks, and finds no fair flow. The set that can get the least share of its load, on top of what
    /// the sets before it get, is served just that share.
    /// </remarks>
    public static Loss[] OfSinks(Network network)
    {
        int count = network.Sinks.Count;
        int[] sets = [.. Enumerable.Range(0, 1 << count)];
        Network[] serving = [.. sets.Select(set => network with { Sinks = [.. network.Sinks.Where((_, i) => Has(set, i))] })];
        serving = [.. serving.Select(part => part with { Places = [.. network.NodeNames().Select(name => new Place(name))] })];
        decimal[] loads = [.. serving.Select(part => part.Sinks.Sum(sink => sink.Limit.Value))];
        return Mean(network, vector =>
        {
            decimal[] most = [.. serving.Select(part => Enumeration.MaxFlow(part, vector))];
            var shortfalls = new decimal[count];
            for (int done = 0; loads[done] < loads[^1];)
            {
                int worst = sets.Where(set => (set & done) == 0 && loads[set] > 0)
                    .MinBy(set => (most[set | done] - most[done]) / loads[set]);
                decimal lacking = loads[worst] - (most[worst | done] - most[done]);
                foreach (int sink in Enumerable.Range(0, count).Where(sink => Has(worst, sink)))
                    shortfalls[sink] = network.Sinks[sink].Limit.Value / loads[worst] * lacking;
                done |= worst;
            }
            return shortfalls;
        });

        static bool Has(int set, int sink) => ((set >> sink) & 1) != 0;
    }

    /// <summary>The loss of a network with commodities, weights or a budget, from the largest demands that can be routed.</summary>
    public static Loss OfTraffic(Network network)
    {
        if (network.Commodities.Count > 1 && !network.Simultaneous)
        {
            Func<decimal[], decimal>[] alone = [.. network.Commodities.Select((_, k) => WholeShortfall(
                network with { Commodities = [.. network.Commodities.Select((c, i) => i == k ? c : c with { Demand = 0 })] }))];
            return Mean(network, vector => [alone.Sum(shortfall => shortfall(vector))])[0];
        }
        bool isWhole = network.Commodities.Count > 0 || network.Components().Any(c => c.Weights.Any(weight => weight != 1));
        Func<decimal[], decimal> lacking = isWhole ? WholeShortfall(network) : DivisibleShortfall(network);
        return Mean(network, vector => [lacking(vector)])[0];
    }

    private static Func<decimal[], decimal> WholeShortfall(Network network)
    {
        decimal[] demands = network.Commodities.Count > 0 ? [.. network.Commodities.Select(c => c.Demand)] : [network.Demand.Value];
        IEnumerable<decimal[]> lower = demands.Aggregate<decimal, IEnumerable<decimal[]>>(
            [[]],
            (heads, demand) => heads.SelectMany(head => Enumerable.Range(0, (int)demand + 1).Select(last => (decimal[])[.. head, last])));
        (decimal Lacking, Func<decimal[], bool> Fits)[] choices =
            [.. lower.Select(amounts => (demands.Sum() - amounts.Sum(), RandomTraffic.Oracle(Asking(amounts))))];
        return vector => choices.Where(choice => choice.Fits(vector)).Min(choice => choice.Lacking);

        Network Asking(decimal[] amounts) =>
            network with { Demand = amounts[0], Commodities = [.. network.Commodities.Select((c, k) => c with { Demand = amounts[k] })] };
    }

    /// <summary>For whole capacities and a whole demand, and costs in halves. The least cost is linear between whole flows.</summary>
    private static Func<decimal[], decimal> DivisibleShortfall(Network network)
    {
        int demand = (int)network.Demand.Value;
        decimal budget = network.Budget.Value;
        Dictionary<(int, decimal), Func<decimal[], bool>> oracles = [];
        return vector =>
        {
            int whole = Enumerable.Range(0, demand + 1).Last(units => Fits(units, budget));
            if (whole == demand || !Fits(whole + 1, 1000))
                return demand - whole;
            return demand - whole - ((budget - LeastCost(whole)) / (LeastCost(whole + 1) - LeastCost(whole)));

            decimal LeastCost(int units) => Enumerable.Range(0, 2001).Select(halves => halves / 2m).First(cost => Fits(units, cost));

            bool Fits(int units, decimal cost)
            {
                if (!oracles.ContainsKey((units, cost)))
                    oracles[(units, cost)] = RandomTraffic.Oracle(network with { Demand = units, Budget = cost });
                return oracles[(units, cost)](vector);
            }
        };
    }

    private static Loss[] Mean(Network network, Func<decimal[], decimal[]> shortfalls)
    {
        IReadOnlyList<Component> components = network.Components();
        Loss[] sums = null;
        Visit([], 1);
        return sums;

        void Visit(decimal[] vector, double probability)
        {
            if (vector.Length == components.Count)
            {
                Loss[] losses = [.. shortfalls(vector).Select(amount => probability * new Loss(amount > 0 ? 1 : 0, (double)amount))];
                sums = sums is null ? losses : [.. sums.Zip(losses, (a, b) => a + b)];
                return;
            }
            Component next = components[vector.Length];
            foreach ((decimal capacity, double chance) in next.Capacities.Zip(next.Probabilities))
                Visit([.. vector, capacity], probability * chance / next.Probabilities.Sum());
        }
    }
}
