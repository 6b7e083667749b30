"""Hive through pgx's interface: stock mctx, with the reference weights, against random play."""

import jax
import jax.numpy as jnp
import mctx
import pgx

import boardrl_jax as brl


def main(games: int = 8, simulations: int = 16, max_plies: int = 120, seed: int = 0) -> jax.Array:
    """Gives the search's reward in each game. It is player 0, whose colour pgx's key decides."""
    game = brl.make("hive", max_plies=max_plies)
    env = brl.envs.pgx(game)
    root_fn, recurrent_fn = brl.search.for_mctx(game, brl.load("reference", game).predict)

    @jax.jit
    def play_a_ply(key: jax.Array, state: pgx.State) -> pgx.State:
        search_key, random_key = jax.random.split(key)
        searched = mctx.gumbel_muzero_policy(
            params=None,
            rng_key=search_key,
            root=root_fn(state.game_state),
            recurrent_fn=recurrent_fn,
            num_simulations=simulations,
            invalid_actions=~state.legal_action_mask,
            gumbel_scale=0.0,
        )
        at_random = jax.random.categorical(random_key, jnp.log(state.legal_action_mask))
        actions = jnp.where(state.current_player == 0, searched.action, at_random)
        return jax.vmap(env.step)(state, actions)

    key, seat_key = jax.random.split(jax.random.key(seed))
    state = jax.vmap(env.init)(jax.random.split(seat_key, games))
    rewards = jnp.zeros(games)
    while not state.terminated.all():
        key, ply_key = jax.random.split(key)
        state = play_a_ply(ply_key, state)
        rewards += state.rewards[:, 0]

    won, drawn, lost = (int(jnp.sum(rewards == result)) for result in (1, 0, -1))
    print(f"The search won {won}, drew {drawn} and lost {lost}.")
    return rewards


if __name__ == "__main__":
    main()
