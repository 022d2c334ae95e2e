using System.Numerics;

namespace Flowrel.Graphs;

/// <summary>Whole variables with bounds, some of which are sums of the others, and a search for values that meet all bounds.</summary>
/// <remarks>
/// Fractional values come from the simplex method in the form of Dutertre and de Moura (2006), with Bland's rule against cycling.
/// Coefficients are whole numbers over one denominator, as in Bareiss's elimination, so nothing is rounded. Whole values come from
/// branching and from Gomory's cuts.
/// </remarks>
internal sealed class IntegerTableau
{
    // The denominator times each row's variable is the sum of its coefficients times the variables of the columns.
    private readonly List<BigInteger[]> rows;
    private readonly List<int> rowVariables;
    private readonly int[] columnVariables;
    private readonly BigInteger[] columnValues;
    private readonly List<(BigInteger? Low, BigInteger? High)> bounds;
    private BigInteger denominator = 1;

    /// <summary>Starts with so many independent variables, numbered from 0.</summary>
    public IntegerTableau(int variables)
    {
        (rows, rowVariables, columnVariables) = ([], [], [.. Enumerable.Range(0, variables)]);
        (columnValues, bounds) = (new BigInteger[variables], [.. columnVariables.Select(_ => ((BigInteger?)0, (BigInteger?)0))]);
    }

    private IntegerTableau(IntegerTableau other)
    {
        (rows, rowVariables) = (other.rows.ConvertAll(row => (BigInteger[])row.Clone()), [.. other.rowVariables]);
        (columnVariables, columnValues) = ([.. other.columnVariables], [.. other.columnValues]);
        (bounds, denominator) = ([.. other.bounds], other.denominator);
    }

    /// <summary>Adds a variable that is a sum over the columns, which before any search are the independent variables.</summary>
    public int AddSum(BigInteger[] coefficients)
    {
        rows.Add(coefficients);
        rowVariables.Add(bounds.Count);
        bounds.Add((null, null));
        return bounds.Count - 1;
    }

    public void Bound(int variable, BigInteger low, BigInteger high) => bounds[variable] = (low, high);

    /// <summary>The value of every variable, or null if there are no whole values. The next search starts where this one did.</summary>
    /// <param name="work">Told the cells of each pivot and the depth of branching. It throws to end the search.</param>
    public BigInteger[]? Solve(Action<long, int> work)
    {
        for (int column = 0; column < columnValues.Length; column++)
        {
            (BigInteger? low, BigInteger? high) = bounds[columnVariables[column]];
            columnValues[column] = (columnValues[column] >= high ? high : low)!.Value;
        }
        // A search that goes deep has most often chosen badly, so it starts again with other choices and more room.
        for (int attempt = 0; ; attempt++)
        {
            var search = new Attempt(new Random(attempt), 16 + (8L * attempt), work);
            if (Solve(0, search) is var values && (values is not null || search.Left >= 0))
                return values;
        }
    }

    private static BigInteger Floor(BigInteger value, BigInteger over) =>
        BigInteger.DivRem(value, over) is var (whole, rest) && rest.Sign < 0 ? whole - 1 : whole;

    private BigInteger[]? Solve(int depth, Attempt search)
    {
        if (--search.Left < 0 || Relax(depth, search.Work) is not { } sums)
            return null;
        int[] fractional = [.. Enumerable.Range(0, sums.Length).Where(row => !(sums[row] % denominator).IsZero)];
        if (fractional.Length == 0)
        {
            var values = new BigInteger[bounds.Count];
            for (int row = 0; row < sums.Length; row++)
                values[rowVariables[row]] = sums[row] / denominator;
            for (int column = 0; column < columnValues.Length; column++)
                values[columnVariables[column]] = columnValues[column];
            return values;
        }

        // Branching alone can creep along a thin region a unit at a time, and cuts alone converge slowly. So they are mixed.
        int chosen = fractional[search.Random.Next(fractional.Length)];
        (bool cuts, bool upFirst) = (search.Random.Next(4) > 0, search.Random.Next(2) == 0);
        foreach (bool up in cuts ? [true] : (bool[])[upFirst, !upFirst])
        {
            var part = new IntegerTableau(this);
            int row = cuts ? part.AddCut(chosen) : chosen, variable = part.rowVariables[row];
            BigInteger floor = Floor(part.Sum(row), denominator);
            part.bounds[variable] = up ? (floor + 1, part.bounds[variable].High) : (part.bounds[variable].Low, floor);
            if (part.Solve(depth + 1, search) is { } values)
                return values;
        }
        return null;
    }

    /// <summary>
    /// Adds a row's variable less whole multiples of the columns, chosen so that the rest can only grow as the columns leave their
    /// bounds. It is whole, and is now fractional, so it must grow to the next whole number.
    /// </summary>
    private int AddCut(int row)
    {
        AddSum([.. rows[row].Select((coefficient, column) => coefficient - (denominator * Whole(coefficient, column)))]);
        return rows.Count - 1;

        BigInteger Whole(BigInteger coefficient, int column) => columnValues[column] == bounds[columnVariables[column]].Low
            ? Floor(coefficient, denominator)
            : -Floor(-coefficient, denominator);
    }

    private BigInteger Sum(int row)
    {
        BigInteger sum = 0;
        for (int column = 0; column < columnValues.Length; column++)
        {
            if (!columnValues[column].IsZero && !rows[row][column].IsZero)
                sum += rows[row][column] * columnValues[column];
        }
        return sum;
    }

    /// <summary>Pivots until every bound is met, and returns each row's value times the denominator. Null if that cannot be.</summary>
    private BigInteger[]? Relax(int depth, Action<long, int> work)
    {
        var sums = new BigInteger[rows.Count];
        while (true)
        {
            work((long)rows.Count * columnValues.Length, depth);
            (int leaving, int need, int entering) = (-1, 0, -1);
            for (int row = 0; row < rows.Count; row++)
            {
                if (leaving >= 0 && rowVariables[row] > rowVariables[leaving])
                    continue;
                (BigInteger? low, BigInteger? high) = bounds[rowVariables[row]];
                sums[row] = Sum(row);
                if ((sums[row] < low * denominator ? 1 : sums[row] > high * denominator ? -1 : 0) is not 0 and var direction)
                    (leaving, need) = (row, direction);
            }
            if (leaving < 0)
                return sums;
            for (int column = 0; column < columnValues.Length; column++)
            {
                (BigInteger? low, BigInteger? high) = bounds[columnVariables[column]];
                int move = rows[leaving][column].Sign * need;
                if (move != 0 && columnValues[column] != (move > 0 ? high : low)
                    && (entering < 0 || columnVariables[column] < columnVariables[entering]))
                {
                    entering = column;
                }
            }
            if (entering < 0)
                return null;
            columnValues[entering] = (need > 0 ? bounds[rowVariables[leaving]].Low : bounds[rowVariables[leaving]].High)!.Value;
            Pivot(leaving, entering);
        }
    }

    private void Pivot(int leaving, int entering)
    {
        BigInteger[] pivot = rows[leaving];
        (BigInteger size, int sign) = (BigInteger.Abs(pivot[entering]), pivot[entering].Sign);
        for (int column = 0; column < pivot.Length; column++)
            pivot[column] = column == entering ? sign * denominator : -sign * pivot[column];
        bool rescales = size != denominator;
        foreach (BigInteger[] row in rows)
        {
            BigInteger factor = row[entering];
            if (row == pivot || (factor.IsZero && !rescales))
                continue;
            row[entering] = 0;
            for (int column = 0; column < row.Length; column++)
            {
                if (!pivot[column].IsZero || (rescales && !row[column].IsZero))
                    row[column] = ((row[column] * size) + (factor * pivot[column])) / denominator;
            }
        }
        (denominator, rowVariables[leaving], columnVariables[entering]) = (size, columnVariables[entering], rowVariables[leaving]);
    }

    private sealed record Attempt(Random Random, long Left, Action<long, int> Work)
    {
        /// <summary>The relaxations that it may still solve. Below 0, it was cut short and has proved nothing.</summary>
        public long Left { get; set; } = Left;
    }
}
